"""Root finding for the joint law: false position with the Anderson-Bjorck correction."""

from sfea.solver.compiler import kernel

MAX_ROUNDS = 60

# (x, f(x)) at the end that was kept, then at the newest guess; f differs in sign between them.
Bracket = tuple[float, float, float, float]


@kernel
def next_guess(bracket: Bracket) -> float:
    kept, f_kept, newest, f_newest = bracket
    return (kept * f_newest - newest * f_kept) / (f_newest - f_kept)


@kernel
def narrow(bracket: Bracket, guess: float, f_guess: float) -> Bracket:
    kept, f_kept, newest, f_newest = bracket
    if (f_guess > 0) != (f_newest > 0):
        return newest, f_newest, guess, f_guess
    shrink = 1 - f_guess / f_newest
    return kept, f_kept * (shrink if shrink > 0 else 0.5), guess, f_guess
