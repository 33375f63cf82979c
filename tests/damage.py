"""Damages files the way that editors, transfers and typing do, from a seed."""

import random

_INSERTS = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"'#%()*+,-./0129:;=@[\\]_aefx{}\x80\xff"),
    *b"nan 1e999 0x /* -- .. END \xef\xbb\xbf \xe2\x88\x92 \xc2\xb2 \xd9\xa3 \xff\xff\xff\x7f \0\0\0\0".split(b" "),
    b"9" * 30,
    b"9" * 5000,
]


def damaged_copies(data, count, seed=0):
    """Each copy has one to three faults."""
    generator = random.Random(seed)
    for _ in range(count):
        copy = bytearray(data)
        for _ in range(generator.randint(1, 3)):
            start = generator.randint(0, len(copy))
            end = start + generator.choice((1, 1, 2, 4, 16))
            insert = generator.choice(_INSERTS)
            match generator.randrange(6):
                case 0:
                    del copy[start:]
                case 1:
                    del copy[start:end]
                case 2:
                    copy[start:start] = copy[start:end] * generator.randint(1, 3)
                case 3:
                    copy[start:start] = insert
                case 4:
                    copy[start : start + len(insert)] = insert
                case 5:
                    copy[start : start + 1] = generator.randbytes(1)
        yield bytes(copy)


def as_people_save(text):
    """The same text in other encodings and line ends, by the name of each way."""
    return {
        "byte-order mark": text.encode("utf-8-sig"),
        "UTF-16": text.encode("utf-16"),
        "UTF-16 big-endian, unmarked": text.encode("utf-16-be"),
        "UTF-32": text.encode("utf-32"),
        "Windows-1252": text.encode("cp1252"),
        "CRLF": text.replace("\n", "\r\n").encode(),
        "CR": text.replace("\n", "\r").encode(),
        "empty rows": text.replace("\n", "\n\n").encode(),
        "trailing spaces": text.replace("\n", "  \n").encode(),
        "no final newline": text.rstrip().encode(),
        "upper case": text.upper().encode(),
        "Unicode minus": text.replace("-", "\u2212").encode(),
    }
