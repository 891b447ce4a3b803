"""Run the benchmarks, or those named: python start.py bench [NAME...]"""

import subprocess
import sys
from pathlib import Path

NAMES = sorted({path.stem for path in Path(__file__).parent.glob("*.py")} - {"harness", "run"})


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {min(unknown)!r}; choose from {', '.join(NAMES)}.")
    failures = 0
    for name in names or NAMES:
        print(f"\n== {name}", flush=True)
        failures += subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py")]) != 0
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
