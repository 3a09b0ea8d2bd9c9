"""Recordings: whole, cut short, or something else altogether."""

import pytest
from mcap.reader import make_reader

from stalc.core.errors import InputError, StalcWarning
from stalc.protocol.messages import Failure, Stop
from stalc_ros.tools.recording import read_recordings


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
