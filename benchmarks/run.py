"""Run the benchmarks beside their peers, one after another, on an otherwise idle machine.

python benchmarks/run.py            all of them, which takes about two hours
python benchmarks/run.py NAME ...   some of them

Needs the peers extra: pip install ".[peers]". Each script says how it measures.
"""

import subprocess
import sys
from pathlib import Path

NAMES = [
    "period_speed", "leak_speed", "rule_speed", "start_up", "rule_quality", "sample_efficiency",
    "large_network", "frontier", "sizing_quality", "methods", "corsica", "canvas",
    "element_tables", "tables", "inp_files", "project_files", "policies", "water_values", "folsom",
    "pywr_import", "rehabilitation", "fire_flow", "plan", "economy",
]  # fmt: skip

chosen, failed = sys.argv[1:] or NAMES, []
if unknown := set(chosen) - set(NAMES):
    sys.exit(f"There is no benchmark {', '.join(unknown)}. There are: {', '.join(NAMES)}.")
for name in chosen:
    print(f"\n== {name}", flush=True)
    if subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py")]):
        failed.append(name)
sys.exit(f"\nThese did not finish: {', '.join(failed)}." if failed else 0)
