"""`doc`."""


def test_documentor(cli):
    deck = "L S.K=S.J-DT*OUT.JK; NOTE Stock (cups); N S=9; R OUT.KL=S.K/T; NOTE Use (cups/day); C T=2 Life (days)"
    assert [" ".join(line.split()) for line in cli("doc", "m.dyn", deck=deck).out.splitlines() if line][:14] == [
        "1 L S.K=S.J-DT*OUT.JK", "S - Stock (cups)", "OUT - Use (cups/day) <2>", "1.1 N S=9",
        "2 R OUT.KL=S.K/T", "OUT - Use (cups/day)", "S - Stock (cups) <1>", "T - Life (days) <2.1>",
        "2.1 C T=2", "T - Life (days)", "2.2 SPEC DT=1/LENGTH=10", "NAME NUMBER TYPE DEFINITION, AND WHERE USED",
        "DT 2.2 SPEC no equation uses it", "LENGTH 2.2 SPEC no equation uses it",
    ]  # fmt: skip
    assert "Life (days)\n" in cli("doc", "m.dyn").out.split("used in OUT <2>")[1]
