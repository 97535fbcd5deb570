"""What the users of other tools may write, and the way to say it in DYNAMO."""

# Each key has names without their underscores, and a blank between each two.
_FUNCTIONS = {
    "SMTH1": "write SMOOTH(IN,DELAY)",
    "SMOOTH3 SMTH3": "the third-order smooth is DLINF3(IN,DELAY)",
    "SMOOTHI": "write the level out: L X.K=X.J+DT*(IN.J-X.J)/DELAY, and N X=START",
    "SMOOTH3I SMOOTHN SMTHN": (
        "use DLINF3(IN,DELAY), or for another order or start write a level for each stage: "
        "L X.K=X.J+DT*(IN.J-X.J)/STAGE, and N X=START"
    ),
    "DELAY1I DELAY3I DELAYN": (
        "use DELAY1 or DELAY3(IN,DELAY), or for another order or start write a level for each stage: "
        "L X.K=X.J+DT*(IN.JK-OUT.JK), R OUT.KL=X.K/STAGE, and N X=START*STAGE"
    ),
    "DELAY DELAYFIXED": "a fixed delay is a boxcar train (BOXLIN) or SHIFTL; DELAY3(IN,DELAY) is a spread one",
    "INTEG INTEGRAL INTGRL": "write a level: L X.K=X.J+DT*(IN.JK-OUT.JK), and N X=START",
    "INIT INITIAL": "put the expression on an N card: N X0=X",
    "ACTIVEINITIAL": "give the auxiliary an N card beside its A card",
    "PREVIOUS": "write a level that copies it: L LAST.K=X.J, and N LAST=START",
    "RANDOM RAND RANDOMUNIFORM UNIFORM RANDOM01": "write LOW+(HIGH-LOW)*(NOISE()+.5)",
    "NORMAL RANDOMNORMAL": "write NORMRN(MEAN,DEVIATION)",
    "IF IFTHENELSE": "CLIP(P,Q,R,S) is P if R is at least S, and SWITCH(P,Q,R) is P if R is 0; otherwise they are Q",
    "XIDZ ZIDZ SAFEDIV": "write SWITCH(OTHERWISE,A/B,B)",
    "LOOKUP WITHLOOKUP GRAPH": "write TABHL(TABLE,X,LOW,HIGH,STEP), with the values on a T card",
    "LOOKUPEXTRAPOLATE": "write TABXT(TABLE,X,LOW,HIGH,STEP), with the values on a T card",
    "PULSETRAIN": "write PULSE(HEIGHT,WIDTH,FIRST,INTERVAL)",
    "SAMPLEIFTRUE": "write a level that holds the value: L X.K=CLIP(IN.J,X.J,R.J,S.J), and N X=START",
    "TREND": "write (X.K/SMOOTH(X.K,TIME)-1)/TIME, with the averaging time for TIME",
    "INT INTEGER TRUNC": "FLOOR(X) is the part before the point",
    "ROUND": "write FLOOR(X+CLIP(.5,-.5,X,0))",
    "MOD MODULO": "write A-B*FLOOR(A/B)",
    "POW": "write X**Y",
    "ATAN": "write ARCTAN(X)",
    "ARCSIN ASIN": "write ARCTAN(X/SQRT(1-X*X))",
    "ARCCOS ACOS": "write 2*ARCTAN(SQRT((1-X)/(1+X)))",
    "TANH": "write 1-2/(1+EXP(2*X))",
    "PROD": "write PRDV(ARRAY,FIRST,LAST)",
}
#: These are meant for the run, whichever card gives them.
_SETTINGS = {
    "TSTART STARTTIME INITIALTIME BEGINTIME": "`N TIME=` sets the start",
    "TSTOP TEND TFINAL STOPTIME ENDTIME FINALTIME": "LENGTH is the last TIME",
    "TIMESTEP": "DT is the time step",
    "SAVEPER": "SAVPER is the period of SAVE",
}


def function_advice(name: str) -> str:
    """Empty unless the name is that of another tool's function."""
    return _advice(name, _FUNCTIONS)


def setting_advice(name: str) -> str:
    """Empty unless the name is that of another tool's setting."""
    return _advice(name, _SETTINGS)


def _advice(name: str, table: dict[str, str]) -> str:
    plain = name.replace("_", "")
    return next((advice for names, advice in table.items() if plain in names.split()), "")
