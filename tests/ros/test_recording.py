"""Recordings: whole, cut short, or something else altogether."""

import os
import warnings

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from mcap.reader import make_reader
from mcap.records import Chunk, Message
from mcap.stream_reader import StreamReader, breakup_chunk

from stalc.core.errors import InputError, StalcWarning
from stalc.protocol.messages import Failure, Stop
from stalc_ros.tools.recording import read_log, read_recordings
from tests.release.released import FILES

STORED = FILES / "recording.mcap"
REPORTS = "/stalc/mission_status"


def test_a_recording_has_each_stop_and_survives_a_power_cut(bench):
    base = bench.launch(extra=["recorder"])
    bench.run(2.5)
    bench.set_out()
    base.emergency_stop(True)
    bench.run(1.0)
    base.emergency_stop(False)
    bench.run(0.5)
    bench.call("resume")
    bench.run(4.0)
    file, cut = bench.folder / "run.mcap", bench.folder / "cut.mcap"
    cut.write_bytes(file.read_bytes()[:-7])
    bench.call("abort")
    bench.run(0.5)
    bench.nodes["/recorder"].finish()
    bench.kill("/recorder")

    with file.open("rb") as stream:
        assert make_reader(stream).get_summary().statistics.message_count > 100
    _, drive = read_recordings([file])
    assert drive.failure is Failure.ABORTED
    assert drive.duration < 7.5  # The wait for approval is no part of it.
    stops = {activity.stop: activity.time for activity in drive.activities}
    assert stops[Stop.EMERGENCY_STOP] < stops[Stop.NONE]

    with pytest.warns(StalcWarning, match="cut short"):
        _, part = read_recordings([cut])
    assert "ends before the mission did" in part.reason
    assert Stop.EMERGENCY_STOP in {activity.stop for activity in part.activities}

    whole = file.read_bytes()
    bench.start(bench.specs["/recorder"])
    assert file.read_bytes() == whole


@pytest.mark.parametrize(
    ("content", "complaint"),
    [(None, "cannot read"), (b"", "not an MCAP"), (b"a: 1" * 9, "not an MCAP")],
)
def test_what_is_no_recording_is_refused(tmp_path, content, complaint):
    if content is not None:
        (tmp_path / "x.mcap").write_bytes(content)
    with pytest.raises(InputError, match=complaint):
        read_recordings([tmp_path / "x.mcap"])


@pytest.fixture(scope="module")
def chunks():
    """For each of the first chunks of a recording: where it ends, and the reports until there."""
    with STORED.open("rb") as stream:
        summary = make_reader(stream).get_summary()
        (channel,) = (id for id, each in summary.channels.items() if each.topic == REPORTS)
        stream.seek(0)
        stored = (r for r in StreamReader(stream, emit_chunks=True).records if isinstance(r, Chunk))
        found, times = [], []
        for index, chunk in zip(summary.chunk_indexes[:6], stored, strict=False):
            messages = (r for r in breakup_chunk(chunk) if isinstance(r, Message))
            times = times + [m.log_time / 1e9 for m in messages if m.channel_id == channel]
            found.append((index.chunk_start_offset + index.chunk_length, times))
    return found


@given(
    st.integers(1, 4),
    st.integers(0, 2500),
    st.sampled_from([b"", b"\0", b"\xff"]) | st.binary(min_size=1, max_size=300),
)
def test_a_recording_opens_up_to_the_damage(chunks, tmp_path_factory, chunk, beyond, tail):
    cut = min(chunks[chunk][0] + beyond, chunks[-1][0])
    file = tmp_path_factory.getbasetemp() / "damaged.mcap"
    file.write_bytes(STORED.read_bytes()[:cut] + (tail * 8192)[:8192])
    with pytest.warns(StalcWarning, match="cut short"):
        log = read_log([file], [REPORTS])
    whole = [times for end, times in chunks if end <= cut][-1]
    assert [entry.time for entry in log[REPORTS]] == whole != []


@pytest.mark.parametrize("content", [b"", bytes(4096)], ids=["empty", "zeros"])
def test_a_file_that_was_lost_whole_does_not_spoil_the_others(tmp_path, content):
    (tmp_path / "run-2.mcap").write_bytes(content)
    with warnings.catch_warnings(action="error"):
        alone = read_log([STORED], [REPORTS])[REPORTS]
    with pytest.warns(StalcWarning, match="run-2.mcap"):
        both = read_log([STORED, tmp_path / "run-2.mcap"], [REPORTS])[REPORTS]
    assert len(both) == len(alone) > 0


def test_all_but_the_last_two_seconds_are_on_the_disk(bench, monkeypatch):
    synced, sync = {}, os.fsync

    def note(descriptor):
        sync(descriptor)
        synced[os.fstat(descriptor).st_ino] = os.fstat(descriptor).st_size

    monkeypatch.setattr(os, "fsync", note)
    bench.launch(extra=["recorder"])
    bench.run(5.0)
    file, survivor = bench.folder / "run.mcap", bench.folder / "survivor.mcap"
    assert bench.folder.stat().st_ino in synced  # Or the file's name could be lost.
    survivor.write_bytes(file.read_bytes()[: synced[file.stat().st_ino]])
    bench.nodes["/recorder"].finish()
    bench.kill("/recorder")
    with pytest.warns(StalcWarning, match="cut short"):
        kept = read_log([survivor], [REPORTS])[REPORTS]
    assert read_log([file], [REPORTS])[REPORTS][-1].time - kept[-1].time <= 2.1


def test_a_player_that_offers_the_recorded_qos_reaches_the_viewer(bench):
    """The keys and words are those that rosbag2_storage's qos.cpp reads in Jazzy."""
    from rclpy import qos

    bench.launch(extra=["recorder", "viewer"])
    bench.run(0.5)
    bench.nodes["/recorder"].finish()
    bench.kill("/recorder")
    with (bench.folder / "run.mcap").open("rb") as stream:
        channels = make_reader(stream).get_summary().channels.values()
    wanted = {each.topic_name: each.qos_profile for each in bench.nodes["/viewer"].subscriptions}
    played = [channel for channel in channels if channel.topic in wanted]
    assert {"/stalc/graph", "/stalc/briefing", REPORTS} <= {c.topic for c in played}
    for channel in played:
        (offer,) = yaml.safe_load(channel.metadata["offered_qos_profiles"])
        for key in ("deadline", "lifespan", "liveliness_lease_duration"):
            assert offer.pop(key) == {"sec": 9223372036, "nsec": 854775807}
        for key in ("history", "reliability", "durability", "liveliness"):
            offer[key] = getattr(qos, f"{key.title()}Policy")[offer[key].upper()]
        assert len(offer) == 6
        verdict, why = qos.qos_check_compatible(qos.QoSProfile(**offer), wanted[channel.topic])
        assert verdict != qos.QoSCompatibility.ERROR, why
