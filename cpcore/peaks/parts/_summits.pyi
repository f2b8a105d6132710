from cpcore.base.arrays import Floats, Ints

def find_summits(
    edges: Ints, values: Floats, starts: Ints, ends: Ints, reach: int, least_dip: float, cut_width: int
) -> tuple[Ints, Ints]: ...
