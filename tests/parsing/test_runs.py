"""A run as it is delivered: folders, archives, pipes and mates."""

import contextlib
import json
import os
import random
import threading
import tracemalloc
import zlib

import pytest
from click.testing import CliRunner
from deliveries import dna, gz, named_fastq, read_run, save, scores, split, tar, zipped
from support import noise, reverse_complement

from dnacodec_core import ConfigError, InputError
from dnacodec_core.cli.main import cli
from dnacodec_core.parsing import distant_mates, duplicate_files, streams
from dnacodec_core.parsing.batches import ReadFiles
from dnacodec_core.runtime import spill

FIRSTS, SECONDS, OTHERS = dna(200, 1), dna(200, 2), dna(200, 3)
PAIRS = sorted(zip(FIRSTS, SECONDS, strict=True))
LANES = {1: range(100), 2: range(100, 200)}
ORDER = "".join(f">s{number}\n{read}\n" for number, read in enumerate(dna(20, 4))).encode()


@pytest.fixture(params=["roomy", "cramped"])
def _memory(request, monkeypatch):
    if request.param == "cramped":
        monkeypatch.setattr(streams, "CHUNK", 4000)
        monkeypatch.setattr(distant_mates, "MEMORY_BYTES", 5000)
        monkeypatch.setattr(duplicate_files, "_SAMPLE_SIZE", 64)


def casava(reads, mate, numbers=None):
    return named_fastq(reads, f"M1:7:FC:1:1101:{{}}:9 {mate}:N:0:ACGT", numbers)


def sam(rows):
    """From each record's name, flags and read."""
    lines = ["@HD\tVN:1.6"]
    for name, flags, read in rows:
        stored = (reverse_complement(read), scores(read)[::-1]) if flags & 16 else (read, scores(read))
        lines.append("\t".join([name, str(flags), "*", "0", "0", "*", "*", "0", "0", *stored]))
    return "\n".join(lines).encode()


def illumina():
    files = {}
    for lane, numbers in LANES.items():
        for part, mate, reads in (("R1", 1, FIRSTS), ("R2", 2, SECONDS), ("I1", 1, dna(200, 5, 8))):
            files[f"run/fastq/R1_S1_L00{lane}_{part}_001.fastq.gz"] = gz(casava(reads, mate, numbers))
    return files | {
        "run/fastq/Undetermined_S0_L001_R1_001.fastq.gz": gz(named_fastq(OTHERS)),
        "run/fastq/Undetermined_S0_L001_R2_001.fastq.gz": gz(b""),
        "run/SampleSheet.csv": b"[Header]\nDate,today\n[Data]\nSample_ID,index,index2\nS1,ACGTACGTACGT,TTGATTGATTGA\n",
        "run/md5sums.txt": b"d41d8cd98f00b204e9800998ecf8427e  fastq/R1_S1_L001_R1_001.fastq.gz\n",
        "run/RunInfo.xml": b'<?xml version="1.0"?>\n<RunInfo>\n</RunInfo>\n',
        "run/InterOp/QMetricsOut.bin": noise(2000),
        "run/Data/L001/C1.1/L001_1.cbcl": noise(2000),
        "run/qc/R1_fastqc.zip": zipped({"data.txt": f">>Overrepresented\n#Sequence\tCount\n{FIRSTS[0]}\t9\n".encode()}),
        "run/pool.fasta": ORDER,
        "run/sent.csv": f"name,sequence\ns0,{FIRSTS[0]}\n".encode(),
        "run/pool.fasta.toml": f'[flanks]\nleft = "{FIRSTS[0]}"\n'.encode(),
        "run/.DS_Store": noise(100),
        "run/__MACOSX/._R1.fastq.gz": b"\0\5\x16\7",
    }


PACKINGS = {
    "tar": tar,
    "tar.gz": lambda files: gz(tar(files)),
    "zip": zipped,
    "zip in tar.gz": lambda files: gz(tar({"inner.zip": zipped(files)})),
    "tar in tar": lambda files: tar({"note": b"hello\n", "inner.tar": tar(files)}),
    "tar.gz in zip": lambda files: zipped({"inner.tgz": gz(tar(files))}),
}


@contextlib.contextmanager
def pipe(*parts):
    """A pipe that gets its first part, and the others once the event is set."""
    os.mkfifo(name := f"pipe{len(os.listdir())}")
    go_on = threading.Event()

    def feed():
        with contextlib.suppress(BrokenPipeError), open(name, "wb") as file:
            for part in parts:
                file.write(part)
                file.flush()
                if len(parts) > 1 and not go_on.wait(60):
                    return

    (thread := threading.Thread(target=feed, daemon=True)).start()
    yield name, go_on
    go_on.set()
    thread.join()


def check_illumina(place):
    pairs, singles, files = read_run(place)
    assert (pairs, singles, files.warnings) == (PAIRS, sorted(OTHERS), [])
    assert (len(files.used), files.mates.by_name) == (5, 400)
    assert len(files.skipped) - ("note" in str(files.skipped)) == len(illumina()) - 5
    assert [reason for name, reason in files.skipped.items() if "_I1_" in name] == ["index reads or barcodes"] * 2


@pytest.mark.usefixtures("_memory")
def test_an_illumina_folder():
    save(illumina())
    check_illumina("run")


@pytest.mark.usefixtures("_memory")
@pytest.mark.parametrize("packing", PACKINGS)
def test_an_archive_on_disk_or_from_a_pipe(packing):
    content = PACKINGS[packing](illumina())
    check_illumina(*save({"delivery": content}))
    with pipe(content) as (name, _):
        check_illumina(name)


def test_inspect_counts_every_read_and_lists_the_files():
    save(illumina())
    report = json.loads(CliRunner().invoke(cli, ["inspect", "run", "--json"]).stdout)
    assert (report["strands"], len(report["used"]), report["skipped"]["run/md5sums.txt"]) == (600, 5, "no DNA")
    assert "Skipped (no DNA):\n" in CliRunner().invoke(cli, ["inspect", "run"]).stdout


@pytest.mark.usefixtures("_memory")
def test_a_nanopore_folder_with_every_read_twice():
    files = {f"run/fastq_pass/part_{at}.fastq": named_fastq(FIRSTS[at::4]) for at in range(4)}
    files["run/bam_pass/calls.sam"] = sam((f"r{at // 4}", 4, FIRSTS[at]) for at in reversed(range(200)))
    files["run/fastq_fail/part_0.fastq.gz"] = gz(named_fastq(OTHERS))
    files["run/sequencing_summary.txt"] = b"filename\tread_id\tpasses\n" + b"a.pod5\t0a1b-2c\tTRUE\n" * 1500
    files["run/pod5/a.pod5"] = b"\x8bPOD\r\n\x1a\n" + noise(99)
    save(files | {"run/whole.tar.gz": gz(tar(files))})
    os.symlink("..", "run/pod5/loop")
    os.symlink("fastq_fail", "run/link")
    os.mkfifo("run/fifo")
    pairs, singles, found = read_run("run")
    assert (pairs, singles, found.warnings) == ([], sorted(FIRSTS + OTHERS), [])
    assert found.skipped["run/fastq_pass/part_2.fastq"] == "the same reads as in another file"


def test_of_a_file_that_repeats_another_in_part_the_rest_is_used():
    save({"run/a.fq": named_fastq(FIRSTS[:150]), "run/b.fq": named_fastq(FIRSTS)})
    _, singles, files = read_run("run")
    assert singles == sorted(FIRSTS)
    assert files.warnings == ["run/b.fq, read 1: also in another file; skipped 150 such reads"]
    _, singles, files = read_run("run/a.fq", "run/b.fq")
    assert len(singles) == 350
    assert "counted twice" in files.warnings[0]


def test_numbered_parts_are_not_mates():
    save({f"run/part_{at + 1}.fq": named_fastq(reads) for at, reads in enumerate((FIRSTS, SECONDS, OTHERS))})
    assert read_run("run")[:2] == ([], sorted(FIRSTS + SECONDS + OTHERS))


def test_an_order_is_read_only_where_nothing_was_sequenced():
    save({"run/order.fasta": ORDER, "run/notes.txt": b"hello\n"})
    assert len(read_run("run")[1]) == 20
    save({"run/a.fastq": b""})
    with pytest.raises(InputError, match=r"no reads in run: skipped run/a.fastq \(empty\).*order.fasta \(an order"):
        read_run("run")
    save({"run/a.pod5": b"\x8bPOD\r\n\x1a\n"})
    with pytest.raises(InputError, match="dorado basecaller"):
        read_run("run")


def test_a_pool_of_any_name_gives_way_to_a_sequencers_reads_alone():
    save({"run/photo.fa": ORDER.replace(b">s", b">pool_0af3_"), "run/more.txt": "\n".join(FIRSTS).encode()})
    assert len(read_run("run")[1]) == 220
    save({"run/a.fq": named_fastq(OTHERS)})
    assert read_run("run")[1] == sorted(FIRSTS + OTHERS)


def test_reads_that_cannot_be_had_are_warned_of():
    save(
        {"run/a.fq": named_fastq(FIRSTS), "run/b.cram": b"CRAM\3\0", "run/c\x1b.fq": noise(999), "run/d.zip": b"PK\3\4"}
    )
    os.symlink("gone", "run/e.fq")
    warnings = read_run("run")[2].warnings
    assert [warning.split()[1][:6] for warning in warnings] == ["run/b.", "run/c?", "run/d.", "run/e."]


def test_the_output_may_lie_in_the_folder_unless_it_is_reads():
    save({"run/a.fq": named_fastq(FIRSTS), "run/photo": noise(999)})
    files = ReadFiles(["run"], "run/photo")
    assert (sum(map(len, files.batches())), files.skipped) == (200, {"run/photo": "the output"})
    with pytest.raises(ConfigError, match="would be overwritten"):
        ReadFiles(["run"], "run/a.fq")


NAMES = {
    "illumina": ("M1:7:FC:1:1:{}:9 1:N:0:1", "M1:7:FC:1:1:{}:9 2:N:0:1"),
    "slash": ("r{}/1", "r{}/2"),
    "underscore": ("SRR1.{}_1", "SRR1.{}_2"),
    "sra": ("SRR1.{0} {0} length=60",) * 2,
    "sra with read ids": ("SRR1.{}.1 x", "SRR1.{}.2 x"),
    "mgi with a umi": ("V35L1C001R001{:07}/1:umi_ACGTAC", "V35L1C001R001{:07}/2:umi_ACGTAC"),
    "one and three": ("SRR1.{}.1 length=60", "SRR1.{}.3 length=60"),
}


@pytest.mark.usefixtures("_memory")
@pytest.mark.parametrize("style", NAMES)
def test_mates_that_are_missing_or_anywhere(style):
    for seed in range(6):
        rng = random.Random(seed)
        ones, twos = (sorted(rng.sample(range(200), rng.choice([200, 199, 120]))) for _ in range(2))
        twos = [twos, twos[::-1], rng.sample(twos, len(twos))][seed % 3]
        contents = named_fastq(FIRSTS, NAMES[style][0], ones), named_fastq(SECONDS, NAMES[style][1], twos)
        pairs = sorted((FIRSTS[at], SECONDS[at]) for at in set(ones) & set(twos))
        singles = sorted([FIRSTS[at] for at in set(ones) - set(twos)] + [SECONDS[at] for at in set(twos) - set(ones)])
        save(dict(zip(("run/SRR1_1.fastq", "run/SRR1_2.fastq", "a", "b"), contents * 2, strict=True)))
        for *found, files in (read_run("run"), read_run("a", "b", paired=True)):
            assert found == [pairs, singles]
            assert len(files.warnings) == bool(singles)


def test_loose_files_in_any_order():
    places = [name for name in save(illumina()) if "_S1_" in name]
    for seed in range(5):
        random.Random(seed).shuffle(places)
        assert read_run(*places, paired=True)[:2] == (PAIRS, [])
    assert read_run(*places)[:2] == ([], sorted(FIRSTS + SECONDS))
    files = [casava(reads, mate, LANES[lane]) for mate, reads in ((2, SECONDS), (1, FIRSTS)) for lane in LANES]
    assert read_run(*save(dict(zip("abcd", files, strict=True))), paired=True)[:2] == (PAIRS, [])


def test_sra_with_its_third_file_and_a_technical_read():
    parts = {"": OTHERS, "_1": FIRSTS, "_2": dna(200, 5, 8), "_3": SECONDS}
    places = save(
        {f"run/SRR1{end}.fastq": named_fastq(x, "SRR1.{}" if end else "SRR1.9{}") for end, x in parts.items()}
    )
    assert read_run("run")[:2] == read_run(*places, paired=True)[:2] == (PAIRS, sorted(OTHERS))


@pytest.mark.usefixtures("_memory")
@pytest.mark.parametrize("patterns", [("{1}",) * 2, (">x\n{1}",) * 2, (">x\n{1}", ">y\n{1}"), (">a{}\n{}", ">b{}\n{}")])
def test_names_that_tell_nothing_leave_it_to_the_order(patterns):
    def text(pattern, reads):
        return "".join(pattern.format(*each) + "\n" for each in enumerate(reads)).encode()

    places = save({"a": text(patterns[0], FIRSTS), "b": text(patterns[1], SECONDS + OTHERS)})
    pairs, singles, files = read_run(*places, paired=True)
    assert (pairs, singles, files.mates.by_order) == (PAIRS, sorted(OTHERS), 400)
    assert "differ in their number of reads" in files.warnings[-1]


def test_the_mates_of_two_runs_are_not_paired():
    places = save({"a_R1.fq": casava(FIRSTS, 1, LANES[1]), "a_R2.fq": casava(SECONDS, 2, LANES[2])})
    pairs, singles, files = read_run(*places, paired=True)
    assert (pairs, len(singles)) == ([], 200)
    assert "no read has a mate of the same name" in files.warnings[0]


@pytest.mark.usefixtures("_memory")
@pytest.mark.parametrize("style", NAMES)
def test_interleaved_lanes_with_a_mate_missing(style):
    def lane(numbers):
        sides = list(zip((FIRSTS, SECONDS), NAMES[style], strict=True))
        return b"".join(named_fastq(*side, [at]) for at in numbers for side in sides[: 1 if at == 7 else 2])

    places = save({f"run/lane{number}.fq": lane(numbers) for number, numbers in LANES.items()})
    expected = [pair for pair in PAIRS if pair[0] != FIRSTS[7]], [FIRSTS[7]]
    assert read_run("run")[:2] == read_run(*places, paired=True)[:2] == expected


@pytest.mark.usefixtures("_memory")
def test_one_file_with_no_telling_names_is_interleaved():
    reads = [read for pair in PAIRS for read in pair] + OTHERS[:1]
    for content in (named_fastq(reads), "\n".join(reads).encode() + b"\n"):
        assert read_run(*save({"a": content}), paired=True)[:2] == (PAIRS, OTHERS[:1])


@pytest.mark.usefixtures("_memory")
def test_flags_pair_the_records_of_each_sorted_file():
    for lane, numbers in LANES.items():
        rows = [(f"x{at}", 4, OTHERS[at]) for at in numbers] + [(f"r{at % 100}", 99, FIRSTS[at]) for at in numbers]
        save({f"lane{lane}": sam(rows + [(f"r{at % 100}", 147, SECONDS[at]) for at in reversed(numbers)])})
    for paired in (False, True):
        assert read_run("lane1", "lane2", paired=paired)[:2] == (PAIRS, sorted(OTHERS))


def test_memory_is_flat_however_far_mates_lie_apart(monkeypatch):
    monkeypatch.setattr(streams, "CHUNK", 1 << 16)
    monkeypatch.setattr(distant_mates, "MEMORY_BYTES", 1 << 17)
    monkeypatch.setattr(spill, "MEMORY_BYTES", 1 << 17)
    monkeypatch.setattr("dnacodec_core.parsing.batches._BATCH_READS", 500)

    def peak(count):
        reads = dna(1, length=500) * count
        places = save({"a": named_fastq(reads), "b": named_fastq(reads, numbers=reversed(range(count)))})
        tracemalloc.start()
        assert sum(len(batch) for batch in ReadFiles(places).batches(True) if batch.paired) == count
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(8000) < 1.3 * peak(2000)


def flushed(data):
    stream = zlib.compressobj(wbits=31)
    return stream.compress(data) + stream.flush(zlib.Z_SYNC_FLUSH)


@pytest.mark.parametrize(
    "content",
    [
        named_fastq(FIRSTS[:2]) + b"@r2\nACG",
        "\n".join(FIRSTS[:3]).encode(),
        gz(named_fastq(FIRSTS[:2])),
        flushed(named_fastq(FIRSTS[:2])),
        sam((f"r{at}", 4, FIRSTS[at]) for at in range(3)),
        tar({"a.fq": named_fastq(FIRSTS[:2])})[:1024],
    ],
    ids=["fastq", "list", "gzip", "open gzip", "sam", "tar"],
)
def test_a_pipe_that_stalls_gives_what_has_arrived(content):
    with pipe(content, b"") as (name, _), contextlib.closing((files := ReadFiles([name])).batches()) as batches:
        assert [read for read, _ in split(next(batches))] == FIRSTS[:2]
        assert any(thread.name.endswith("(feed)") for thread in threading.enumerate())
    assert files.warnings == []


def test_two_pipes_that_stall_give_their_pairs():
    with pipe(casava(FIRSTS, 1, range(9)), b"") as (one, _), pipe(casava(SECONDS, 2, range(5)), b"") as (other, _):
        batches = ReadFiles([one, other]).batches(True)
        assert len(next(batches)) == 5
        batches.close()


def test_stopping_early_reads_little_and_leaves_nothing_open(monkeypatch):
    monkeypatch.setattr(streams, "CHUNK", 4000)
    monkeypatch.setattr("dnacodec_core.parsing.batches._BATCH_READS", 20)
    save({"run/R1.fq": named_fastq(FIRSTS), "run/R2.fq": named_fastq(SECONDS)})
    files, before = ReadFiles(["run"]), os.listdir("/dev/fd")
    batches = files.batches()
    assert len(next(batches)) == 10
    batches.close()
    assert files.position < files.size / 4
    assert os.listdir("/dev/fd") == before
