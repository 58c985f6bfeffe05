from daq_uncert.logs.reader import LogOptions, read_log

VALUES = [230.4, 230.1, 229.8, 230.6, 230.2]


def read(text, **options):
    return read_log(text, LogOptions.checked(options))


def rows(layout, comma=False, values=VALUES):
    texts = [str(value).replace(".", "," if comma else ".") for value in values]
    return "".join(layout.format(i=i, v=text, t=i / 2) + "\n" for i, text in enumerate(texts, 1))
