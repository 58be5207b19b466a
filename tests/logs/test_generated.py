import csv
import io
import random

import pytest

from ltilab import read_log

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = ["time", "Größe", "speed_rpm", "CH1", "angle", "u"]
UNITS = ["s", "°C", "rpm", "V", "rad", "%"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def generate(rng):
    """A log in a random form, with the names, numbers, units and junk lines that went into it."""
    width, separator = rng.randint(2, 6), rng.choice([",", ";", "\t", "|", " ", "labels"])
    decimal, style = rng.choice(".,"), rng.choice([".2f", ".4f", ".5e"])
    values = [
        [format(v, style) for v in [0.25 * i, *(rng.gauss(0, 50) for _ in range(width - 1))]]
        for i in range(rng.randint(4, 20))
    ]
    names, units = NAMES[:width], UNITS[:width]
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    gap = rng.choice([" ", "  ", ", ", "\t", "; "])

    def join(cells):
        if separator == "labels":
            return gap.join(f"{n}: {c} {u}" for n, c, u in zip(names, cells, units, strict=True))
        line = io.StringIO()
        csv.writer(line, delimiter=separator, quoting=quoting, lineterminator="").writerow(cells)
        return line.getvalue()

    head = [] if separator == "labels" else [join(names), join(units)][: rng.randint(0, 2)]
    body = [(join([cell.replace(".", decimal) for cell in row]), False) for row in values]
    for junk in rng.sample(["", "Encoder lost!", "# pause", *head[:1]], rng.randint(0, 2)):
        body.insert(rng.randrange(2, len(body)), (junk, True))
    banner = rng.sample(["Starting...", "", "*** Rig 2 ***"], rng.randint(0, 3))
    lines = [(line, True) for line in banner] + [(line, False) for line in head] + body
    ending = rng.choice(["\n", "\r\n", "\r"])
    text = ending.join(line for line, _ in lines) + rng.choice(["", ending])
    return (
        text.encode(rng.choice(ENCODINGS)),
        names if head or separator == "labels" else [f"column_{i + 1}" for i in range(width)],
        [[float(cell) for cell in row] for row in values],
        units if len(head) == 2 or separator == "labels" else [],
        [number for number, (_, junk) in enumerate(lines, 1) if junk],
    )


def test_generated_logs_read_back():
    for seed in range(300):
        data, names, values, units, junk = generate(random.Random(seed))
        frame = read_log(data)
        assert frame.to_numpy().tolist() == values, (seed, data)
        assert list(frame) == names, (seed, data)
        assert list(frame.attrs["units"].values()) == units, (seed, data)
        assert list(frame.attrs["skipped"]) == junk, (seed, data)


PIECES = [
    *(bytes([byte]) for byte in b'\0\xff\n\r\t ,;:=|"#%-+.e019[]()/'),
    *(text.encode() for text in ["12:30", "31/02/24", "2024-03-12T09:30:00+99:99", "٣", "²"]),
    *(b"9" * 30, b"nan", b"1e999", b"Record Length,", b"0001-01-01", b" PM", b" -> "),
]
SEEDS = [
    b"when;x\n12.03.2024 09:30:00;1,5\n13.03.2024 09:30:00;2,5\n14 Mar 2024 9:30 PM;1.234,5\n",
    b"09:30:00.1 -> a: 1 V b: on\n09:30:00.2 -> a: 2 V b: off\n09:30:00.3 -> a: 3 V b: on\n",
    b"Record Length,3,,0,1,\nSource,CH1,,1,2,\n,,,2,3,\n",
    b"59:59.5,1\n00:00.5,2\n00:01.5,3\n00:02.5,4\n00:03.5,5",
]


def damage(rng):
    data = bytearray(rng.choice(SEEDS) if rng.random() < 0.5 else generate(rng)[0])
    for _ in range(rng.randint(1, 8)):
        start = rng.randint(0, len(data))
        data[start : start + rng.choice([0, 0, 1, 3, 40])] = rng.choice([b"", *PIECES])
    return data


def test_fuzz_gives_data_or_a_clear_error():
    clear = ("Found no rows", "The file is", "The ',' of", "The '.' of")
    for seed in range(500):
        try:
            frame = read_log(damage(random.Random(seed)))
        except ValueError as error:
            assert str(error).startswith(clear), seed
        else:
            assert frame.size and frame.columns.is_unique, seed
