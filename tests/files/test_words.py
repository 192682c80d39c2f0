"""Every word that the readers know has its effect, shown on a table."""

import importlib

import pandas as pd
import pytest

from abc_tune import rank
from abc_tune.errors import InputError
from abc_tune.files.tables.labels import Roles, words
from abc_tune.problem.reading.reader import read_instance
from abc_tune.ranking.reading.results import read_results

MODULES = (
    *("files.tables.labels", "files.tables.totals", "ranking.comparison"),
    *("problem.reading.columns", "problem.reading.layouts", "problem.reading.names"),
    *("problem.reading.operations", "problem.reading.units"),
    *("ranking.reading.failures", "ranking.reading.instances", "ranking.reading.methods"),
)


def frame(text):
    header, *rows = (line.split(",") for line in text.split(";"))
    return pd.DataFrame(rows, columns=header)


def jobs(text, **options):
    instance = read_instance(frame(text), **options)
    return instance.jobs, instance.machines, instance.weights.tolist()


def results(text):
    return read_results(frame(text)).to_dict("list")


def outcome(read, text):
    """What is read, or the refusal."""
    try:
        return read(text)
    except InputError as error:
        return str(error)


def identical(text):
    return jobs(text, machines=2)


def notes(text):
    return " ".join(rank(frame(text)).notes)


TWO = (("a", "b"), ("Saw", "Mill"), [1, 1])
LONG = (("a",), ("Saw", "Mill"), [1])
PAIR = {"Elk": [40, 52], "Fox": [44, 50]}
SAW = "job,Saw,Mill,{};a,3,5,4;b,7,6,9"
ELK = "instance,Elk,Fox,{};a,40,44,41;b,52,50,55"
RESTRICTS = "may restrict the plan"
FAILED = "suggests that this run failed"

# A reader, a table with a gap for the word, what it gives (or part of its refusal), and the words.
CASES = [
    (jobs, "Saw,Mill,{};3,5,a;7,6,b", TWO,
     "job jobs jobj task tasks order orders workorder auftrag trabajo tarea tache lavoro tarefa ticket wo "
     "operation activity item part product name id no nr number # index j"),
    (jobs, "Saw,Mill,job {};3,5,a;7,6,b", TWO,
     "id ids name names no nr num number code label index of the #"),
    (jobs, SAW, (*TWO[:2], [4, 9]),
     "weight weights jobweight jobweights weighting weightw weightwj wt wgt gewicht gewichtung peso poids "
     "waga вес wj w importance priority prio prioritat prioridad priorite urgency dringlichkeit"),
    (jobs, "job,{},time;a,Saw,3;a,Mill,5", LONG,
     "machine machines machinei maschine maquina macchina mach resource processor workcenter workcentre "
     "workstation station arbeitsplatz m i"),
    (jobs, "job,machine,{};a,Saw,3;a,Mill,5", LONG,
     "time times processingtime processingtimes processtime proctime ptime processing duration durations "
     "runtime jobtime hours minutes seconds zeit dauer bearbeitungszeit tiempo duracion duree temps tempo "
     "length estimate estimates estimatedtime estimatedhours estimatedduration effort workload aufwand pij "
     "pj p t machinehours machinetime"),
    (jobs, "job,{0} 1,{0} 2,Laser;a,3,5,4", "named unlike the rest",
     "m mc mach machine maschine maquina macchina p t time"),
    (jobs, SAW, TWO,
     "due duedate deadline date dates completion slack tardiness lateness note notes comment comments remark "
     "remarks description status customer client owner quantity qty amount cost costs price profit revenue "
     "penalty category type size year week value termin liefertermin falligkeit fallig frist datum menge "
     "bemerkung kommentar kunde fecha entrega cantidad echeance delai quantite dj dd leadtime"),
    (jobs, SAW.format("due {}"), TWO,
     "time hours minutes days h min max total per of in de from no number # job order unit batch "
     "lot delivery "
     "end finish machine shift week daily weekly required"),
    (jobs, SAW.format("Crane {}"), RESTRICTS,
     "release ready arrival earliest start notbefore setup changeover eligible eligibility allowed only "
     "assigned compatible predecessor precedence depend dependency downtime breakdown maintenance "
     "available availability unavailable capacity successor kapazitat rusten rustzeit freigabe"),
    (jobs, "job,Saw,Mill,Start {};a,3,5,May;b,7,6,June", TWO, "date day week time planned actual"),
    (jobs, "job,Saw,Mill,{} machine;a,3,5,Saw;b,7,6,Mill", TWO, "best fastest cheapest"),
    (jobs, SAW, RESTRICTS, "r rj ri s sj"),
    (jobs, "job,Saw,Mill;a,3,5;{},2,2", RESTRICTS,
     "count copy quantity qty number machine unit speed anzahl after"),
    (identical, "job,time,Ann,Bo;a,3,{0},;b,5,,{0}", RESTRICTS, "1 x y yes true"),
    (identical, "job,time,Ann,Bo;a,3,x,{0};b,5,{0},x", RESTRICTS, "0 n no false"),
    (jobs, "job,machine,time;a,Saw,3;b,{},5", "name one machine?", "any all none *"),
    (jobs, "job,machine,time,{};a,Saw,3,1;a,Mill,5,2", "several operations",
     "operation operations op step stage sequence seq arbeitsgang vorgang"),
    (jobs, "job,machine,time,step {};a,Saw,3,4;a,Mill,5,7", "several operations", "id no nr number name #"),
    (lambda text: jobs(text)[1], "Worker,{0} 1,{0} 2;Ann,3,5;Bo,7,6", ("Ann", "Bo"), "j job task order"),
    (jobs, "job,Saw ({}),Mill (h);a,3,5", "one unit",
     "ms milliseconds s sec secs second seconds sek sekunden min mins minute minutes minuten days "
     "day d tage"),
    (jobs, "job,Saw ({}),Mill (s);a,3,5", "one unit", "h hr hrs hour hours std stunden"),
    (jobs, "job,Saw,{};a,3,h;b,5,min", "one unit", "unit units uom einheit unidad unite"),
    (jobs, "job,Saw,Mill;a,3,5;b,7,6;{},10,11", TWO,
     "total totals subtotal sum sums overall summe gesamt gesamtergebnis somme suma totale totaal yhteensa "
     "razem итого всего 合计 合計"),
    (jobs, "job,Saw,Mill;a,3,5;b,7,6;{},5,5.5", TWO,
     "mean means average averages avg geomean median mittelwert durchschnitt moyenne promedio"),
    (jobs, "job,Saw,Mill;a,3,5;b,7,6;{},7,6", TWO, "min max minimum maximum best worst"),
    (results, "instance,Elk,Fox;a,40,44;b,52,50;{},1,2", PAIR,
     "std stdev stddev sd count rank ranks win wins all"),
    (results, "instance,Elk,Fox;a,40,44;b,52,50;total {},1,2", PAIR,
     "grand sub of the per row column time times weight weights load cost costs job jobs machine gap value "
     "result results geo geometric arithmetic dev deviation general no number #"),
    (results, "Elk,Fox,{};40,44,7;52,50,9", PAIR,
     "instance instances inst problem problems probleminstance dataset datasets benchmark function testcase "
     "case task file instanz instancia name id no nr # index"),
    (results, "instance,{},cost;a,Elk,40;a,Fox,44;b,Elk,52;b,Fox,50", PAIR,
     "method methods algorithm algorithms algo alg solver heuristic configuration config approach model "
     "classifier optimizer optimiser variant methode metodo"),
    (results, "instance,method,{},other;a,Elk,40,1;a,Fox,44,1;b,Elk,52,1;b,Fox,50,1", PAIR,
     "cost value result objective objectivevalue obj score fitness accuracy error loss makespan"),
    (results, "instance,{},Elk,Fox;a,1,39,44;a,2,41,44;b,1,52,50", PAIR,
     "repeat repetition replication replicate rep run seed randomseed randomstate trial fold execution"),
    (results, "instance,{},Elk,Fox;a,1,40,44;a,2,52,50", PAIR,
     "n m size nm nxm jobs machines mach tasks nodes vertices edges cities items dim dimension dimensions "
     "njobs nmachines density class family group set type category"),
    (results, ELK, PAIR,
     "lb ub bound opt optimum bks bkv known note notes comment comments remark remarks date"),
    (results, ELK.format("bound {}"), PAIR,
     "best lower upper value cost solution to limit dev avg mean sum total min max s ms sec pct percent of "
     "over vs run execution val"),
    (results, ELK.format("time {}"), PAIR,
     "wall clock elapsed running solve solving computation search training"),
    (results, "instance,Elk,Fox,Gnu {};a,40,44,39;b,52,50,48", "suggests a reference",
     "lb ub bound optimum optimal bks bkv known oracle relaxation reference ref"),
    (results, ELK.format("best {}"), PAIR, "solution value cost"),
    (results, ELK, PAIR,
     "time times seconds runtime gap iterations improvement improvements impr diff difference "
     "speedup deviation zeit tiempo temps"),
    (results, "instance,Elk,Fox,Elk {0},Fox {0};a,40,44,41,42;b,52,50,55,56", PAIR,
     "cpu std stdev sd rank delta saving savings solved nodes evaluations evals memory budget proved "
     "feasible tempo"),
    (results, "instance,Elk,Fox;a,40,{0};b,52,{0}", "is not a number", "na n/a nan null none timeout"),
    (notes, "instance,Elk,Fox;a,40,{0};b,52,{0}", "worse than any number", "inf"),
    (results, "instance,Elk,Fox;a,40,44;b,52,50;{} rank,9,9", "suggests a summary", "friedman shifted"),
    (results, "instance,Elk {0},Elk f1,Fox {0},Fox f1;a,40,44,41,42;b,52,50,55,56", "several statistics",
     "accuracy acc precision auc error loss rmse mae cost makespan objective"),
    (results, "instance,method,cost,run {};a,Elk,40,crash;a,Fox,44,ok", FAILED,
     "status runstatus state result outcome termination verdict message error"),
    (results, "instance,method,cost,state;a,Elk,40,{};a,Fox,44,ok", FAILED,
     "crash crashed error exception fail failed failure killed abort aborted segfault segmentation sigsegv "
     "memout memlimit memory oom invalid wrong incorrect unsolved infeasible"),
    (results, "instance,method,cost,{};a,Elk,40,0;a,Fox,44,1", FAILED,
     "success solved solution feasible valid correct ok"),
    (results, "instance,method,cost,valid;a,Elk,40,{};a,Fox,44,1", FAILED, "0 0.0 n no false"),
    (results, "instance,method,cost,failed;a,Elk,40,{};a,Fox,44,0", FAILED, "1 1.0 y yes true"),
    (results, "instance,method,cost,state;a,Elk,40,infeasible;a,Fox,44,{}", {"Elk": [40], "Fox": [44]},
     "timeout limit timelimit unknown"),
    (notes, "instance,method,{};a,Elk,40;a,Fox,44", "was taken as better",
     "accuracy acc score profit reward revenue precision recall auc fitness throughput utility yield success "
     "hypervolume"),
]  # fmt: skip


def has_effect(read, table, expected, word):
    found = outcome(read, table.format(word))
    return expected in found if isinstance(expected, str) else found == expected


@pytest.mark.parametrize(("read", "table", "expected", "known"), CASES, ids=[case[3][:20] for case in CASES])
def test_each_word_has_an_effect_that_another_word_lacks(read, table, expected, known):
    assert [word for word in known.split() if not has_effect(read, table, expected, word)] == []
    assert not has_effect(read, table, expected, "Zebra")


def test_no_word_is_untested():
    known = set()
    for module in MODULES:
        for value in vars(importlib.import_module(f"abc_tune.{module}")).values():
            if isinstance(value, Roles):
                known |= set(value._known)
            elif isinstance(value, frozenset):
                known |= {word for word in value if words(word)}
    assert known - {word for case in CASES for word in case[3].split()} == set()
