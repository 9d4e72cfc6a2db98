"""Write a stored matrix as a square table."""

from nptcore.matrix import DistanceMatrix
from nptcore.tsv import distance_lines, write_lines


def write_distance_table(matrix_file: str, table_file: str) -> None:
    write_lines(table_file, distance_lines(DistanceMatrix.load(matrix_file)))
