"""What the dashboard shows of a study besides its trials."""

import optuna

from abc_tune.tuning.findings import Findings
from abc_tune.views import wording


def decorate(record: optuna.Study, findings: Findings) -> None:
    record.set_user_attr("summary", wording.headline(findings))
