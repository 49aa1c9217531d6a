"""The few seeds that between them have everything. A chain is quick to invent, and slow to run."""

from functools import cache
from random import Random

from .truth import Chain

VENUES = ("idem", "eurex", "euronext", "occ", "nse", "asx")
METHODS = ("ratio", "basket", "close_out", "subtract", "multiply")
FEATURES = {
    *(f"{venue}: {each}" for venue in VENUES for each in (*METHODS, "tick", "under a new ticker")),
    *(f"{venue}: an action on a leg" for venue in VENUES),
    *(f"{method} on a leg" for method in (*METHODS, "rename")),
    *(f"{kind} called off" for kind in ("split", "special_dividend", "demerger", "merger")),
    *("takeover called off", "rename called off", "several methods in a day", "basket closed out"),
    *("fraction waiting", "fraction priced", "fair value late", "fair value lost", "price late"),
    "dividend below the threshold",
}
AMONG = 400


@cache
def varied_seeds():
    """Each with its features."""
    every = {seed: Chain(Random(seed)).features() & FEATURES for seed in range(AMONG)}
    chosen, wanted = {}, set(FEATURES)
    while every[seed := max(every, key=lambda each: len(every[each] & wanted))] & wanted:
        chosen[seed] = every[seed]
        wanted -= every[seed]
    return chosen
