"""Seeded random decks of every dialect. Each has the constants P and Q, and the level S0."""

import random

from helpers import random_deck


def _clock(rng):
    """A start and an end, which may lie between steps, follow from a constant or noise, or move."""
    start = rng.choice([0, 0, -1.5, 1900])
    end = rng.choice(
        [
            f"SPEC LENGTH={start + 4}",
            f"C LENGTH={start + rng.uniform(2, 4):.3f}",
            f"N LENGTH={start}+2+P",
            f"N LENGTH={start}+3+2*NOISE()",
            f"A LENGTH.K=CLIP({start}+2+P,{start}+4,S0.K,Q)",
        ]
    )
    return [f"N TIME={start}", f"C DT={rng.choice(['.1', '.125', '.3', '.5'])}", end]


def _core(rng):
    return [card for card in random_deck(rng.random()).splitlines() if not card.startswith("SPEC")]


def _of_1963(rng):
    return [
        "*     1-1,DYN,TEST,1,1",
        "RUN   FIRST",
        "1L    S0.K=S0.J+(DT)(IN.JK-OUT.JK)",
        "12N   S0=(P)(Q)",
        "39R   OUT.KL=DELAY3(IN.JK,DEL)",
        "7R    IN.KL=WAVE.K+JOLT.K",
        "6N    IN=P",
        "31A   WAVE.K=(P)SIN((2PI)(TIME.K)/Q)",
        "43A   JOLT.K=SAMPLE(DRAW.K,Q)",
        "34A   DRAW.K=(1)NORMRN(LOOK.K,P)",
        "59A   LOOK.K=TABLE(TAB,SUM.K,0,6,2)",
        f"C     TAB*={'/'.join(f'{rng.random():.2f}' for _ in range(4))}",
        f"37B   CAR={rng.choice(['BOXLIN', 'BOXCYC'])}(4,{rng.choice(['Q', '1', 'DT'])})",
        "36N   CAR=BOXLOAD(P,1)",
        "1L    CAR*1.K=CAR*1.J+(DT)(IN.JK+0)",
        "53A   SUM.K=SUM1(4,CAR.K)",
        f"C     P={rng.uniform(0.3, 2):.2f}/Q={rng.uniform(0.3, 2):.2f}/DEL={rng.uniform(1, 4):.2f}",
        *_clock(rng),
    ]


def _with_macros(rng):
    return [
        "MACRO BLEND(X,T,GAP)",
        "L BLEND.K=BLEND.J+DT*GAP.J/(1+T)",
        "N BLEND=X",
        "A GAP.K=$NOISY.K-BLEND.K",
        "A $NOISY.K=X.K+NOISE()",
        "MEND",
        "A M.K=BLEND(S0.K*P,Q,G1.K)+BLEND(SMOOTH(S1.K,1),2,G2.K)",
        *_core(rng),
        *_clock(rng),
        "RUN ONE",
        f"C Q={rng.uniform(0.3, 2):.2f}",
        f"NOISE {rng.randrange(99)}",
        "RUN TWO",
    ]


def _with_arrays(rng):
    size = rng.randint(2, 4)
    return [
        f"FOR I=1,{size}/J=2,{size}",
        f"T W={'/'.join(f'{rng.random():.2f}' for _ in range(size))}",
        "L AGE.K(1)=AGE.J(1)+DT*(S0.J-UP.JK(1))",
        "L AGE.K(J)=AGE.J(J)+DT*(UP.JK(J-1)-UP.JK(J))",
        "N AGE(I)=W(I)*P*I",
        "R UP.KL(I)=DELAY1(AGE.K(I),1+Q)*W(I)",
        "L ROW.K(I)=ROW.J(I)+DT*AGE.J(I)",
        "N ROW(I)=Q",
        f"S ALL.K=SCLPRD(AGE.K,1,{size},W,1)+{rng.choice(['SHIFTL', 'SHIFTC'])}(ROW.K,P)",
        *_core(rng),
        *_clock(rng),
    ]


def _professional(rng):
    cards = [*_core(rng), *_clock(rng), "K TWICE=2*P", "P SHARE=.3", "I TANK=2", "SAVE TANK", "SPEC SAVPER=1"]
    cards += ["L TANK.K=TANK.J+DT*^", "(SPILL.JK-TANK.J/TWICE)", "R SPILL.KL=SHARE*F0.KL"]
    return [card.lower() for card in cards]


def _eumel(rng):
    cards = ["L Größe.k=CLIP(Größe.j+DT*S0.j,0,Größe.j,-Q)", "N Größe=P", "A Verhältnis.k=Größe.k/(1+P*P)"]
    return [*cards, *_core(rng), *_clock(rng)]


def _dynastat(rng):
    """Stiff for small P, so that runs differ in how they divide DT."""
    return [
        f"L S0.K=(SIN(S1.J)-S0.J)*{rng.uniform(2, 9):.2f}/(P*P)+U.J",
        f"L S1.K=S2.J-{rng.uniform(0.1, 1):.2f}*S1.J",
        f"L S2.K=-Q*Q*S1.J*{rng.uniform(1, 4):.2f}-S2.J+PUSH.J",
        f"A PUSH.K={rng.choice(['STEP(P,1)', 'SMOOTH(S0.K,Q)', 'NORMRN(0,P)', 'TABLE(YT,S0.K,0,1,1)'])}+YT(1)",
        "S BOTH.K=S0.K+S1.K",
        "T YT=0/1",
        "N S0=P",
        "N S1=1",
        "N S2=0",
        "D U=1,.1",
        "C P=1/Q=1",
        *_clock(rng),
    ]


DIALECTS = {
    "1963": _of_1963,
    "II": _with_macros,
    "III": _with_arrays,
    "PD": _professional,
    "EUMEL": _eumel,
    "DYNASTAT": _dynastat,
}


def deck_of(dialect, seed):
    return "\n".join(DIALECTS[dialect](random.Random(f"{dialect} {seed}"))) + "\n"
