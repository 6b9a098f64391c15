"""-format, from the command line to the solution."""

from running import ToolTest


class FormatOption(ToolTest):
    def test_it_settles_the_matrix_and_the_right_hand_side(self):
        self.write("A.txt", "1 1 4\n2 2 8\n3 3 2\n")
        self.write("b.txt", "1 2\n2 2\n3 2\n")
        self.assertIn("(-format triplets), or a dense matrix (-format dense)", self.tool("-f A.txt", 2).stderr)
        self.report("-f A.txt -rhs b.txt -format triplets,indexed -o x.mtx")
        for value, expected in zip(self.solutions("x.mtx"), [0.5, 0.25, 1], strict=True):
            self.assertAlmostEqual(value, expected)
