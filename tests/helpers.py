import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = [sys.executable, "-m", "auditory_bci"]


def cli(*words, expect=0, **options):
    """Run the command as a user would, and return all that it printed."""
    done = subprocess.run([*PROGRAM, *map(str, words)], capture_output=True, text=True, **options)
    output = done.stdout + done.stderr
    assert done.returncode == expect, output
    assert "Traceback" not in output
    return output


def record(
    out, paradigm, condition, *overrides, rig="simulated", participant="P1", seed=1, **options
):
    from auditory_bci.conditions import load
    from auditory_bci.paradigms.engine.start import run_session

    options = {"say": lambda line: None, "condition_name": Path(condition).stem} | options
    return run_session(
        *load(paradigm, condition, rig, overrides), participant, out, seed=seed, **options
    )


def results(session, out):
    from auditory_bci.analysis.analyze import analyze

    return analyze(session.folder, out)["sessions"][0]


def row(rows, **wanted):
    (found,) = [r for r in rows if all(r[key] == value for key, value in wanted.items())]
    return found


def online_accuracy(session):
    feedback = session.rows("feedback")
    return (feedback["stimulus"] == feedback["target"]).mean()


def bids_errors(root):
    validator = Path(sys.executable).with_name("bids-validator-deno")
    done = subprocess.run(
        [validator, root, "--json", "--max-rows", "-1"], capture_output=True, text=True
    )
    issues = json.loads(done.stdout)["issues"]["issues"]
    return [issue for issue in issues if issue["severity"] == "error"]
