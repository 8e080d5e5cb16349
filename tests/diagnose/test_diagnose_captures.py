"""The findings that the captures' README gives."""

from diagnose_support import findings_in, ids


def test_a_slow_pwm_flickers(corpus):
    assert ids(findings_in(corpus / "field" / "pwm_20hz.sr", "rt8532a:pwm=PWM")) == ["flicker"]
    assert findings_in(corpus / "field" / "pwm_breathing.sr", "rt8532a:pwm=PWM") == []
