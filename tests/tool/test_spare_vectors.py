"""A vector beside the matrix is pointed out when b = A 1 takes its place."""

from forms import WHOLE, B, market, market_array, tar
from reading import WRITTEN
from running import ToolTest


class SpareVectors(ToolTest):
    def test_the_note_names_the_vector_and_the_option(self):
        self.write("K.tgz", tar({"K/K.mtx": market(WHOLE), "K/K_b.mtx": market_array([B])}))
        cases = (WRITTEN / "scipy-v4.mat", "b"), (WRITTEN / "scipy-problem.mat", "Problem.b"), ("K.tgz", "K/K_b.mtx")
        for path, name in cases:
            self.assert_warns(self.report(["-f", path]), f"holds {name}; to solve for that, give the file to -rhs")

    def test_no_note_if_the_user_chose(self):
        path = WRITTEN / "scipy-v4.mat"
        for choice in ["-rhs", path], ["-random_rhs"]:
            self.assert_warns(self.report(["-f", path, *choice]))
