"""Linear equations over GF(2), solved as they come. An equation is an integer: bit 0 is its constant term."""


class System:
    """Equations in echelon form. Each says that the XOR of its unknowns, bits 1 and up, equals its constant."""

    def __init__(self) -> None:
        self.pivots: dict[int, int] = {}  # by the length of the equation, which is its highest unknown
        self.work = 0  # row operations so far

    @property
    def rank(self) -> int:
        return len(self.pivots)

    def add(self, equation: int) -> bool:
        """Add an equation. Return False if it contradicts the earlier ones."""
        find = self.pivots.get  # looked up once: this loop is where the searches spend their time
        work = 0
        while pivot := find(equation.bit_length()):
            equation ^= pivot
            work += 1
        self.work += work
        if equation > 1:
            self.pivots[equation.bit_length()] = equation
        return equation != 1

    def solution(self) -> int:
        """Return the unknowns in their bits, with bit 0 set. Any that is still free is 0."""
        bits = 1
        for length in sorted(self.pivots):
            bits |= evaluate(self.pivots[length], bits) << (length - 1)
        return bits


def evaluate(expression: int, solution: int) -> int:
    """Return the XOR of an expression's terms, when its unknowns have the values in `solution`."""
    return (expression & solution).bit_count() & 1


def bit_of(word: int, place: int) -> int:
    return (word >> place) & 1


def set_bits(mask: int) -> list[int]:
    """Return the places of the bits that are 1, lowest first."""
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]
