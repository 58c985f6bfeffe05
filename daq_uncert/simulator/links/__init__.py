"""The instruments' ends of the links."""
