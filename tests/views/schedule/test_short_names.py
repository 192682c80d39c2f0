from abc_tune.views.schedule.short_names import ShortNames


def test_what_names_share_goes_first():
    names = ["Customer order 007 Müller & Söhne", "Customer order 008 Müller & Söhne", "Rush"]
    short = ShortNames(names)
    assert [short.fit(k, 8) for k in range(3)] == ["007", "008", "Rush"]
    assert short.fit(0, 40) == names[0]


def test_a_telling_start_or_end_is_kept():
    assert ShortNames(["Order 007 Müller & Söhne", "Order 008 Meier"]).fit(0, 7) == "007 Mü…"
    assert ShortNames(["Gearbox0001", "Gearbox0002"]).fit(1, 7) == "Gea…002"
