"""Decks that the tests of several folders use."""

#: Listings of the corpus that run without a warning, and with some.
HEALTHY = [
    "bfix/world2-orig",
    "bfix/world2",
    "world-dynamics/world2-numbered",
    "bfix/flu",
    "bfix/inventory",
    "bfix/project",
    "bfix/checo-orig",
    "sdxlate/pugh_p379",
    "eumel/bev",
    "eumel/cob",
    "eumel/delaytest",
    "eumel/natchez",
    "eumel/oszillator",
    "eumel/ruestungswettlauf",
    "eumel/wachstum",
    "eumel/workfluc",
    "eumel/wurzel",
    "synco/taller",
    "synco/checo",
]
LOOSE = [
    "bfix/world3-orig",
    "bfix/world3",
    "sdxlate/abdel-hamid",
    "sdxlate/pugh_p96im",
    "eumel/forst7",
    "synco/futuro",
]

AVERAGE = "MACRO AVG(IN,T); L AVG.K=AVG.J+DT*$GAP.J/T; A $GAP.K=IN.K-AVG.K; N AVG=IN; MEND"
CHAIN = """FOR AGE=1,N=YOUNG,ADULT,OLD/OLDER=2,N; I N=3; T FIRST(*)=50/40/30; C STAY=4
; L POP.K(YOUNG)=POP.J(1)+DT*(POP.J(ADULT)/2-UP.JK(1)); L POP.K(OLDER)=POP.J(OLDER)+DT*(UP.JK(OLDER-1)-UP.JK(OLDER))
; N POP(AGE)=FIRST(AGE); R UP.KL(AGE)=POP.K(AGE)/STAY"""
SHOP = """L     STOCK.K=STOCK.J+(DT)(MAKE.JK-SELL.JK)
N     STOCK=100
R     MAKE.KL=PACE*TABHL(PUSH,STOCK.K/GOAL,0,2,.5)
T     PUSH=2/1.5/1/.5/0
R     SELL.KL=MIN(STOCK.K/1.5,EXP(SPAN))
C     PACE=10.5
C     GOAL=100
N     SPAN=2
S     LEFT.K=GOAL-STOCK.K
SPEC  DT=.5/LENGTH=10/PRTPER=1
PRINT STOCK,LEFT
"""
