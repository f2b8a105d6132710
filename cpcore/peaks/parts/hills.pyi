from cpcore.base.arrays import Floats, Ints

def find_hills(
    folds: Floats, valley_share: float, highest_valley: float, edge_share: float, lowest_edge: float
) -> Ints: ...
