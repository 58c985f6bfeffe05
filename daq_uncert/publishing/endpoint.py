"""A store's address and token. Nothing that leaves this module as text holds a secret."""

import base64
import json
import re
from email.message import Message as Headers
from http.client import HTTPException
from ssl import SSLCertVerificationError
from typing import NamedTuple
from urllib import request
from urllib.parse import SplitResult, parse_qsl, quote, quote_plus, urlencode, urlsplit

import daq_uncert
from daq_uncert.core.errors import DaqUncertError, InputError
from daq_uncert.core.messages import Message
from daq_uncert.core.system_errors import system_reason

TOKEN_VARIABLE = "DAQ_UNCERT_TOKEN"
EXAMPLE = "http://localhost:8086/write?db=lab"
_PUBLIC_KEYS = ("db", "rp", "bucket", "org", "orgID", "precision", "consistency")
_TIMEOUT, _LONGEST_REPLY, _LONGEST_MESSAGE = 20.0, 65_536, 600


class StoreError(DaqUncertError):
    """The store refused what it was sent, or is not to be trusted with it."""


class StoreReply(NamedTuple):
    """What a store answered. The status is 0 where no reply came, and `text` then says why."""

    status: int
    text: str
    headers: Headers = Headers()


class Endpoint:
    """A store's address with its token, which no message may show."""

    def __init__(self, url: str, token: str = "") -> None:
        self.parts, token = _checked(url), token.strip()
        if not re.fullmatch(r"[ -~]*", token):
            raise InputError(
                "{token_variable} has a line break or a character that is not ASCII.", token_variable=TOKEN_VARIABLE
            )
        self.keys = dict(parse_qsl(self.parts.query))
        if self.keys.get("precision", "n") not in ("n", "ns", "nanosecond"):
            raise InputError("times are sent in nanoseconds, so take precision out of the URL.")
        self._headers = {"User-Agent": f"daq-uncert/{daq_uncert.__version__}"}
        pair = base64.b64encode(token.encode()).decode()
        if token:
            self._headers["Authorization"] = f"Basic {pair}" if ":" in token else f"Token {token}"
        hidden = [token, pair, token.partition(":")[2], *(self.keys.get(key, "") for key in ("p", "token"))]
        forms = {form for text in hidden for form in (text, quote(text), quote_plus(text), json.dumps(text)[1:-1])}
        self._secrets = sorted(filter(None, forms), key=len, reverse=True)
        self._opener = _opener_for(self.parts.hostname or "")

    def __str__(self) -> str:
        query = urlencode({key: value for key, value in self.keys.items() if key in _PUBLIC_KEYS})
        return self.without_secrets(self.parts._replace(query=query).geturl())

    def without_secrets(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def post(self, body: str, content_type: str, path: str | None = None) -> StoreReply:
        """To the endpoint, or to another path of the same server."""
        url = self.parts._replace(path=path or self.parts.path).geturl()
        asking = request.Request(url, body.encode(), self._headers | {"Content-Type": content_type})
        try:
            with self._opener.open(asking, timeout=_TIMEOUT) as reply:
                return StoreReply(reply.status, reply.read(_LONGEST_REPLY).decode(errors="replace"), reply.headers)
        except (OSError, HTTPException) as error:
            reason = getattr(error, "reason", None) or error
            if isinstance(reason, SSLCertVerificationError):
                raise StoreError(
                    "the certificate of {self} is not trusted: {verify_message}.",
                    self=self,
                    verify_message=reason.verify_message,
                ) from None
            return StoreReply(0, system_reason(reason) if isinstance(reason, OSError) else str(reason))

    def message_in(self, reply: StoreReply) -> str:
        """The store's own words, with the status."""
        try:
            fields = json.loads(reply.text)
            words = str(fields.get("error") or fields["message"])
        except (ValueError, LookupError, AttributeError):
            words = reply.text
        if target := reply.headers.get("Location"):
            words = Message("it points to {value}, and redirects are not followed", value=target.partition("?")[0])
        words = " ".join(self.without_secrets(words).split())[:_LONGEST_MESSAGE].rstrip(".")
        return ": ".join(filter(None, [f"HTTP {reply.status}" if reply.status else "", words]))


def _checked(url: str) -> SplitResult:
    try:
        parts = urlsplit(url.strip())
        usable = parts.scheme in ("http", "https") and (parts.hostname or "").encode("idna") and parts.port != 0
    except ValueError:
        usable = False
    if not usable or re.search(r"\s", parts.netloc):
        raise InputError("--to takes the URL of a write endpoint, such as {example}.", example=EXAMPLE)
    if "@" in parts.netloc:
        raise InputError(
            "take the user and password out of the URL, and set {token_variable} to USER:PASSWORD.",
            token_variable=TOKEN_VARIABLE,
        )
    path, query = (quote(part, safe="%/:=&+,;@?", errors="replace") for part in (parts.path, parts.query))
    return parts._replace(path=path, query=query, fragment="")


def _opener_for(host: str) -> request.OpenerDirector:
    """It has no handler for redirects, which would take the token elsewhere."""
    is_local = re.fullmatch(r"localhost|127(\.\d+){3}|::1", host)
    opener = request.OpenerDirector()
    for handler in (request.ProxyHandler({} if is_local else None), request.HTTPHandler(), request.HTTPSHandler()):
        opener.add_handler(handler)
    return opener
