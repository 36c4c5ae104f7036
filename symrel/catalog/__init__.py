"""Standard models. Each is stated here and solved by the engine; no formula is stored."""

from symrel.catalog.builder import repairable
from symrel.catalog.replacement import age_replacement, block_replacement, periodic_replacement
from symrel.catalog.safety import beta_factor, probability_of_failure_on_demand
from symrel.catalog.spares import duplex, repairable_k_out_of_n, standby, triple_modular
from symrel.catalog.storage import erasure_code, raid
from symrel.catalog.structures import bridge, consecutive_k_out_of_n, grid, ladder

__all__ = [
    "age_replacement",
    "beta_factor",
    "block_replacement",
    "bridge",
    "consecutive_k_out_of_n",
    "duplex",
    "erasure_code",
    "grid",
    "ladder",
    "periodic_replacement",
    "probability_of_failure_on_demand",
    "raid",
    "repairable",
    "repairable_k_out_of_n",
    "standby",
    "triple_modular",
]
