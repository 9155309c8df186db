import random
from functools import partial

import morphgpu
from morphgpu.io.opening import open_source
from morphgpu.io.options import ReadOptions
from morphgpu.io.schemas.words import word_records
from morphgpu.runtime.cluster import connect


def test_cluster(race, table, spanish, backend, tmp_path):
    job = partial(morphgpu.nearest, spanish[:28_000], language="es", backend=backend, threads=1)
    seconds = {}
    for workers in (1, 2):
        with connect(None, workers, backend) as client:
            (seconds[workers],) = race(partial(job, client=client), rounds=1)
    table.head("Pérez top 10 of 28,000 words", "Measured")
    table.add("One worker; two workers", f"{seconds[1]:.0f} s; {seconds[2]:.0f} s")
    table.add("Two workers, as a share of twice one", f"{50 * seconds[1] / seconds[2]:.0f}%")
    folders = (tmp_path / str(number) for number in range(9))
    smaller = partial(morphgpu.nearest, spanish[:12_000], language="es", backend=backend, threads=2)
    kept, plain = race(lambda: smaller(checkpoint=next(folders)), smaller)
    table.add("What a checkpoint adds, on 12,000 words and two threads", f"{100 * (kept / plain - 1):+.1f}%")


def test_reading(race, table, spanish, tmp_path):
    table.head("Lines of word and count", "Seconds to read")
    for count in (10**6, 10**7):
        (tmp_path / "words").write_text("\t12\n".join(random.Random(0).choices(spanish, k=count)), "utf-8")
        table.add(
            f"{count:,}", *race(lambda: word_records(open_source(str(tmp_path / "words"), ReadOptions())), rounds=1)
        )
