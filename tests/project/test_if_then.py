"""If–then rules as part of a project: files, checks, edits and sentences."""

import pytest

from tests.supply.networks import lake, link, network, town
from tests.supply.rulebook import act, flag, group, period, reading, rule, season
from waterapp import InputError, check
from waterapp.editing.convert import with_numbers_converted
from waterapp.editing.rename import with_uses_renamed
from waterapp.formats.rule_words import sentence
from waterapp.project import edits
from waterapp.project.network import Ref
from waterapp.project.supply import rule_drafts
from waterapp.studies.export import export

LOW, CUT = reading("share", "Lake", "<", 0.3), act("restrict", "Town", 0.15)


def project_with(*rules, **more):
    elements = lake(), lake("Tarn"), town(), link("Lake", "Town", id="Main")
    return network(*elements, link("Tarn", "Lake", "pump", "Pump", capacity=5), rules=rules, **more)


def messages(project):
    """But for restrictions and switches that never end, as most of these short rules have."""
    found = [(problem.severity, problem.message) for problem in check(project)]
    return [each for each in found if "nothing ever lifts" not in each[1]]


@pytest.mark.parametrize(
    ("faulty", "severity", "words"),
    [
        (rule("R", reading("share", "Lak", "<", 0.3), CUT), "error", "did you mean 'Lake'"),
        (rule("R", reading("volume", "Town", "<", 1), CUT), "error", "which is not a reservoir"),
        (rule("R", reading("volume", "Lake+Lake", "<", 1), CUT), "error", "names 'Lake' twice"),
        (rule("R", LOW, act("switch", "Lake", "on")), "error", "not a channel, pump or turbine"),
        (rule("R", flag("dry"), flag("drye", 1)), "error", "no rule sets the flag 'dry'"),
        (rule("R", group("or"), CUT), "error", "a group (OR) has no conditions"),
        (rule("R", season(6, 13), CUT), "error", "months of the year run from 1 to 12"),
        (rule("R", LOW, act("restrict", "Town", 15)), "error", "restriction must be at most 1"),
        (rule("R", LOW, CUT, delay=-1), "error", "its delay cannot be negative"),
        (rule("R", LOW, CUT, delay={"variable": "d"}), "error", "variable 'd', which does not"),
        (rule("R", reading("share", "Lake", "<", 30), CUT), "warning", "30% is 0.3"),
        (rule("R", LOW, act("release", "Main", 3)), "warning", "has no penalty"),
        (rule("R", LOW), "warning", "it has no action"),
    ],
)
def test_a_fault_names_its_rule_and_its_cause(faulty, severity, words):
    project = project_with(faulty)
    [(found, message)] = messages(project)
    assert found == severity and message.startswith("Rule 'R': ") and words in message
    assert sentence(project, project.rules[0])


def test_a_pump_that_a_rule_switches_on_needs_a_capacity():
    project = project_with(rule("R", LOW, act("switch", "Pump", "on")))
    [(_, message)] = messages(edits.update(project, Ref("link", "Pump"), capacity=None))
    assert "Pump 'Pump': it needs a capacity" in message


def test_a_final_volume_cannot_be_above_the_capacity():
    project = edits.update(project_with(), Ref("node", "Lake"), final_volume=101.0)
    assert messages(project) == [
        ("error", "Reservoir 'Lake': its final volume, 101, is above its capacity.")
    ]


def nested(depth):
    return group("not", nested(depth - 1)) if depth else LOW


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ([rule("R", group("and", LOW | {"valeu": 1}), CUT)], r"if.conditions\[0\]: .*'value'"),
        ([rule("R", {"type": "python", "code": "1"}, CUT)], "unknown type 'python'"),
        ([rule("R", LOW | {"is": "=<"}, CUT)], r"rules\[0\] \('R'\).if.is: must be"),
        ([rule("R", LOW, CUT)] * 2, "two rules have the id 'R'"),
        ([rule("R", nested(17), CUT)], "at most 16 deep"),
    ],
)
def test_a_malformed_rule_is_refused_with_its_place(rules, words):
    with pytest.raises(InputError, match=words):
        project_with(*rules)


def test_renaming_reaches_nested_conditions_and_actions_of_the_right_kind():
    condition = group("not", reading("volume", "Tarn", "<", 0, against=["Lake"]))
    project = project_with(rule("R", condition, CUT, otherwise=[act("capacity", "Main", 1)]))
    project = edits.rename(project, Ref("link", "Main"), "Lake")
    project = edits.rename(project, Ref("node", "Lake"), "Loch")
    [renamed] = project.rules
    assert renamed.condition.conditions[0].against == ("Loch",)
    assert renamed.otherwise[0].of == ("Lake",)
    assert messages(project) == []


def test_deleting_drops_actions_and_leaves_an_emptied_condition_to_be_mended():
    both = reading("share", "Lake+Tarn", "<", 0.3)
    project = project_with(
        rule("Both", both, CUT, act("switch", "Pump", "on")),
        rule("One", reading("share", "Tarn", "<", 0.3), CUT),
    )
    gone = {Ref("node", "Tarn")}
    assert {"The rule 'Both'", "The rule 'One'"} < set(edits.dependents(project, gone))
    left = edits.remove(project, gone)
    assert left.rules[0].condition.of == ("Lake",) and len(left.rules[0].actions) == 1
    assert messages(left) == [("error", "Rule 'One': 'Share of capacity' names no reservoir.")]


def test_every_number_of_a_rule_can_be_a_variable_and_follows_its_name():
    names = ["first", "level", "cut", "delay", "value"]
    first, level, cut, delay, value = ({"variable": name} for name in names)
    condition = group("and", season(first, 9), reading("share", "Lake", "<", level))
    project = project_with(
        rule(
            "R", condition, act("restrict", "Town", cut), otherwise=[flag("f", value)], delay=delay
        ),
        variables={name: {"value": 1, "min": 1, "max": 1} for name in names},
    )
    assert project.used_variables() == names and messages(project) == []
    renamed = with_uses_renamed(project, "variable", {"first": "from", "cut": None}).rules[0]
    assert renamed.condition.conditions[0].first.variable == "from"
    assert renamed.actions[0].by == 1


def test_a_change_of_unit_converts_the_volumes_in_rules_and_not_the_shares():
    project = project_with(
        rule("R", reading("volume", "Lake", "<", 2), CUT), units={"volume": "ML"}
    )
    [converted] = with_numbers_converted(project, "Mm3", "month").rules
    assert (converted.condition.value, converted.actions[0].by) == (2000, 0.15)


@pytest.mark.parametrize(
    ("written", "words"),
    [
        (
            rule("R", group("and", LOW, group("or", season(11, 2), flag("dry"))), CUT, delay=2),
            "If the storage in Lake is below 30% of capacity and (the date is from November to"
            " February or the flag 'dry' is 1), then 2 months later restrict Town by 15%.",
        ),
        (
            rule(
                "R", group("not", reading("flow", "Pump", ">", 0), season(152, 152, "day")),
                act("release", "Main", 2.5), otherwise=[act("release", "Main")],
            ),
            "If neither the last flow through Pump is above 0 Mm³/month nor it is 1 June, then set"
            " the release target of Main to 2.5 Mm³/month; otherwise lift the release target of"
            " Main.",
        ),
        (
            rule("R", reading("volume", "Lake", "<=", 5, against=["Tarn"]), flag("{x}", 2)),
            "If the volume in Lake is at most that of Tarn plus 5 Mm³, then set the flag '{x}'"
            " to 2.",
        ),
        (rule("R", group("and"), act("switch", "Pump", "off")), "Always switch Pump off."),
    ],
)  # fmt: skip
def test_a_rule_reads_as_a_sentence(written, words):
    project = project_with(written)
    assert sentence(project, project.rules[0]) == words


@pytest.mark.parametrize("ending", [".txt", ".csv"])
def test_exported_rules_include_those_in_force(tmp_path, ending):
    project = project_with(rule("Dry", LOW, CUT), rule("Old", period("=", 1), CUT, enabled=False))
    export(project, path := tmp_path / f"rules{ending}")
    text = path.read_text(encoding="utf-8")
    assert "Dry: If the storage in Lake is below 30% of capacity, then restrict Town" in text
    assert "Old" not in text


def test_every_kind_of_clause_starts_with_values_that_pass_the_checks():
    project = project_with()
    conditions = [rule_drafts.new_clause(project, kind) for kind in rule_drafts.CONDITIONS]
    actions = [rule_drafts.new_clause(project, kind) for kind in rule_drafts.ACTIONS]
    made = rule_drafts.new_rule(project).changed(
        condition=group("or", *conditions), actions=actions
    )
    assert messages(project.changed(rules=(made,))) == []
