"""A line of 1,000 km over 50 years, against one plain case. Each is a whole command."""

import json
import tempfile
from pathlib import Path

import numpy as np
from harness import command_cost, show

PLAIN = """
limit_state = "combined_stress"
target_pf = 1e-5
{years}
[variables]
outer_diameter = "720 mm"
youngs_modulus = "206 GPa"
wall_thickness = {{ mean = "10 mm", cov = 0.02 }}
wall_loss_rate = {{ family = "lognormal", mean = "0.02 mm/year", cov = 0.3 }}
strength = {{ family = "lognormal", mean = "420 MPa", cov = 0.06 }}
temperature_difference = {{ mean = "20 degC", cov = 0.3 }}
"""
PRESSURE = '{{ family = "gumbel", mean = "{} MPa", cov = 0.02, reference_period = "year" }}'


def line_case(kilometres: int) -> str:
    """A point of the profile each km, a pump each 100 km, and another pipe each 50 km."""
    heights = 100 + 60 * np.sin(np.arange(kilometres + 1) / 7)
    text = PLAIN.format(years="years = 50") + '[line]\nproduct = "liquid"\ndensity = "850 kg/m3"\n'
    text += (
        f"elevation = {json.dumps([[f'{k} km', f'{z:.1f} m'] for k, z in enumerate(heights)])}\n"
    )
    for start in range(0, kilometres, 100):
        for at, mean in ((start, 6.4), (start + 100, 3.0)):
            text += f'[[line.stations]]\nat = "{at} km"\npressure = {PRESSURE.format(mean)}\n'
    for start in range(0, kilometres, 50):
        text += f'[[line.section]]\nfrom = "{start} km"\nto = "{start + 50} km"\n'
        text += f'wall_thickness = {{ mean = "{9.5 + start / 2000} mm", cov = 0.02 }}\n'
    return text


def cost(text: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.toml").write_text(text)
        return command_cost(["assess", "case.toml"], Path(folder))


if __name__ == "__main__":
    plain, _ = cost(PLAIN.format(years="") + f"pressure = {PRESSURE.format(6.4)}")
    (short, _), (long, memory) = cost(line_case(100)), cost(line_case(1000))
    show("1,000 km over 50 years, s", long)
    show("That over one plain case", long / plain, ("<=", 10))
    show("That over 100 km", long / short, ("<=", 10))
    show("Peak memory, GB", memory, ("<=", 1))
