"""Streaming a large table: the short cuts must keep just what a plain reading keeps."""

import csv
import io
import random

import pytest

from gtfs_deadhead.adapters.text import chunks, stream
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.stream import BROKEN, ROW, Query, stream_table

pytestmark = pytest.mark.usefixtures("as_if_large")
IDS = ["7", "71", "trip-of-many-bytes-1", "trip-of-many-bytes-2", "線1", 'a"b', "a,b", "NA"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_wanted_rows_and_their_numbers(monkeypatch, encoding, line_end):
    monkeypatch.setattr(chunks, "_CHUNK_BYTES", 200)
    for seed in range(12):
        pick, text = random.Random(seed), io.StringIO()
        wanted = set(pick.sample(IDS, pick.randint(1, 3)))
        quoting = pick.choice((csv.QUOTE_ALL, csv.QUOTE_MINIMAL))
        writer = csv.writer(text, lineterminator=line_end, quoting=quoting)
        writer.writerow(["id", "note"])
        expected, row = [], 2
        for _ in range(60):
            own = pick.choice(IDS)
            note = "two\n7,lines" if pick.random() < 0.05 else "plain"
            writer.writerow([pick.choice(["", "", "", " ", "\u3000"]) + own, note])
            if own in wanted:
                expected.append((own, note, row))
            row += 1 + note.count("\n")
        data = text.getvalue().removesuffix(line_end * (seed % 2)).encode(encoding)
        if line_end == "\r" and encoding == "utf-8":  # Such a file has no line feed at all.
            data = data.replace(b"\n", b"\r")
        blocks = (data[at : at + 90] for at in range(0, len(data), 90))
        query = Query(("id", "note"), keep=("id", wanted))
        table = stream_table(blocks, "table.txt", query, Decoder(None, []))
        found = [(r["id"], r["note"], r[ROW]) for r in table.to_pylist()]
        assert found == expected, f"seed {seed}"


ODD_CELLS = ["", " 7 ", '"a,b"', ' "a,b"', '"a""b"', 'a"b', '"open', '"a"b', "線\u3000", "\ufeff7"]
ODD_CELLS += ["7\u200b", "\xa07", "7,more", "\x1f7", '" 7 "', '"two\nlines"', "\t", "7\x85"]
ODD_CELLS += ['  "a"', '"Pier 12" Street"', 'a"b,"open']


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("cell", ODD_CELLS, ids=ascii)
def test_a_long_table_reads_as_a_short_one_does(monkeypatch, cell, line_end):
    def read(lines, most_without_arrow):
        monkeypatch.setattr(stream, "_MOST_LINES_WITHOUT_ARROW", most_without_arrow)
        data = line_end.join(["id,note", *lines]).encode()
        return stream_table(iter([data]), "table.txt", Query(("id", "note")), Decoder(None, []))

    for row in (f"{cell},b", f"a,{cell}", f"{cell},{cell}", cell):
        for lines in ([row, "y,z", ""], ["y,z", row, ""], ["y,z", row]):
            assert read(lines, 0).to_pylist() == read(lines, 9).to_pylist(), lines


@pytest.mark.parametrize(("cell", "is_broken"), [('"Pier 12" Street"', False), ('"Pier', True)])
def test_only_a_quote_that_is_left_open_breaks_a_row(cell, is_broken):
    data = f"id,note\n7,{cell}\n".encode()
    table = stream_table(iter([data]), "table.txt", Query(("id", "note")), Decoder(None, []))
    assert table[BROKEN].to_pylist() == [is_broken]
