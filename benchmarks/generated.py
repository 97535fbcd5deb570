"""Large models, of any size."""


def ring(equations: int, steps: int = 100) -> str:
    """Stocks in a ring, each with four equations, that pass a saturating flow on to the next."""
    count = equations // 4
    cards = ["C TAU=4/HALF=50", f"SPEC DT=.5/LENGTH={steps / 2}"]
    for i in range(count):
        cards += [
            f"L S{i}.K=S{i}.J+DT*(F{(i - 1) % count}.JK-F{i}.JK)",
            f"N S{i}={10 + i * 37 % 90}",
            f"A LOAD{i}.K=S{(i + 1) % count}.K/HALF",
            f"A ROOM{i}.K=1/(1+LOAD{i}.K)",
            f"R F{i}.KL=S{i}.K*ROOM{i}.K/TAU",
        ]
    return "\n".join(cards)
