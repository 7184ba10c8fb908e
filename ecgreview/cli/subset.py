"""Build a labelled subset: plan its strips, read them alone or as a team, and export them."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ecgreview.analysis.execution.blocking import stored_job
from ecgreview.cli import options
from ecgreview.cli.batch import Batch
from ecgreview.cli.tables import print_json
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.listings import holding_listings
from ecgreview.core.wording import counted
from ecgreview.export.subset.collecting import collect
from ecgreview.export.subset.form import Form
from ecgreview.export.subset.packets import adjudicators_packet, assign
from ecgreview.export.subset.patients import PatientTable, read_patients
from ecgreview.export.subset.plan import Entry, SubsetPlan
from ecgreview.export.subset.strip_choice import STRATEGIES, make_plan, quotas_in
from ecgreview.export.subset.team import AGREED, STAGES, Team, stages_of
from ecgreview.export.subset.vocabulary import read_vocabulary
from ecgreview.export.subset.writer import chosen_strips, export_subset, written_text
from ecgreview.gui.app.launch import launch
from ecgreview.gui.model.request import Request
from ecgreview.review.storage.opening import default_reader

HAS_STEPS = True


def configure(parser: ArgumentParser) -> None:
    steps = parser.add_subparsers(required=True, metavar="STEP")

    def step(name: str, run: object, purpose: str) -> ArgumentParser:
        own = steps.add_parser(name, help=purpose, description=purpose)
        own.add_argument("plan", type=Path, metavar="PLAN.json")
        own.set_defaults(step=run)
        return own

    plan = step("plan", _plan, "choose strips from recordings, which are analysed first")
    options.add_batch(plan)
    options.add_species(plan)
    plan.add_argument(
        "--strategy", choices=STRATEGIES, default="random", help="; ".join(map(": ".join, STRATEGIES.items()))
    )
    plan.add_argument("--count", type=options.number(int, 1), default=100, metavar="N", help="default: 100")
    plan.add_argument(
        "--seconds", type=options.number(float, 1, 3600), default=10, help="of a strip (default: 10)"
    )
    plan.add_argument("--seed", type=options.number(int, 0, 2**31), default=0, metavar="N", help="default: 0")
    plan.add_argument(
        "--want", metavar="NAME=N,...", help="strips by proposed rhythm or label, as in AF=200,V=200"
    )
    plan.add_argument("--vocabulary", type=Path, metavar="FILE.csv", help="the team's own labels")
    step("review", _review, "open the window on the plan").add_argument("--reader", metavar="NAME")
    assigning = step("assign", _assign, "write a packet of strips for each reader of a team")
    assigning.add_argument("folder", type=Path, metavar="FOLDER")
    assigning.add_argument("--readers", type=options.names, required=True, metavar="A,B,C")
    assigning.add_argument(
        "--overlap", type=options.number(int, 1), metavar="N", help="readers of each strip (default: all)"
    )
    collecting = step("collect", _collect, "take in packets, or reviews of whole recordings")
    collecting.add_argument("packets", nargs="+", type=Path, metavar="PACKET")
    status = step("status", _status, "say how much has been read, and how far the readers agree")
    status.add_argument("--json", action="store_true", help="print JSON")
    adjudicating = step("adjudicate", _adjudicate, "write a packet of the disputed strips")
    adjudicating.add_argument("folder", type=Path, metavar="FOLDER")
    adjudicating.add_argument("--reader", metavar="NAME", help="who adjudicates (default: your login)")
    export = step("export", _export, "write the strips as WFDB and HDF5")
    export.add_argument("folder", type=Path, metavar="FOLDER")
    export.add_argument("--unread", action="store_true", help="also the strips that nobody has read")
    export.add_argument("--fs", type=options.number(float, 50, 20_000), metavar="HZ", help="one rate for all")
    export.add_argument(
        "--leads", type=options.names, default=(), metavar="II,V1", help="by name, or number from 1"
    )
    export.add_argument("--millivolts", action="store_true", help="one unit for all")
    for own in (plan, export):
        own.add_argument(
            "--patients", metavar="FILE.csv|each", help="rows of a recording's name and its patient"
        )


def run(args: Namespace) -> int:
    return args.step(args)


@holding_listings()
def _plan(args: Namespace) -> int:
    if args.plan.exists():
        raise FileError(args.plan, "exists already; choose another name for the new plan")
    batch, table = Batch(args), _table(args.patients)
    quotas = quotas_in(args.want) if args.want else None
    vocabulary = read_vocabulary(args.vocabulary) if args.vocabulary else ()
    if len(batch.paths) > 1 and not args.patients:
        raise EcgReviewError(
            f"Which of these {len(batch.paths)} recordings are of one patient? They must go into one split. "
            "Give --patients FILE.csv, or --patients each if no two are."
        )
    try:
        analyses = batch.analyses(lambda recording: stored_job(recording, args.out, args.species))
        plan = make_plan(analyses, quotas or args.strategy, args.count, args.seconds, args.seed)
    finally:
        status = batch.finish()
    if table:
        plan = _with_patients(plan, table, plan.entries)
    replace(plan, vocabulary=vocabulary).save(args.plan)
    print(
        f"{len(list(plan))} strips from {len(plan.entries)} recordings"
        f"{f' ({plan.strategy})' if quotas else ''}."
        f"\nNext: ecgreview subset review {args.plan}, or assign it to a team"
    )
    return status


def _table(patients: str | None) -> PatientTable | None:
    return None if patients in (None, "each") else read_patients(Path(str(patients)))


def _review(args: Namespace) -> int:
    entries = SubsetPlan.load(args.plan).entries
    if not entries:
        raise FileError(args.plan, "holds no strips")
    entry = next(
        (own for own in entries if not all(own.read_strips(own.second_reader(args.reader)))), entries[0]
    )
    request = Request(
        entry.path, entry.out, options=entry.options, plan=args.plan.absolute(), plan_reader=args.reader
    )
    request = replace(request, second_reader=entry.second_reader(args.reader))
    return launch(replace(request, blind_if_new=bool(request.second_reader)), None, reader=args.reader)


def _assign(args: Namespace) -> int:
    team = assign(args.plan, args.folder, args.readers, args.overlap or len(args.readers))
    for reader, strips in team.assigned.items():
        print(f"{args.folder / reader}: {counted(len(strips), 'strip')}")
    return 0


def _collect(args: Namespace) -> int:
    lines, refusals = collect(args.plan, args.packets)
    for line in lines:
        print(line)
    for error in refusals:
        print(f"ecgreview: {error}. Nothing was taken from it", file=sys.stderr)
    return 1 if refusals else 0


def _adjudicate(args: Namespace) -> int:
    count = adjudicators_packet(args.plan, args.folder, args.reader or default_reader())
    print(f"{args.folder}: {counted(count, 'disputed strip')}. Open that folder, and then collect it.")
    return 0


@holding_listings()
def _status(args: Namespace) -> int:
    plan = SubsetPlan.load(args.plan)
    team = Team.load(args.plan, plan)
    if team and not args.json:
        print(*team.lines(), sep="\n")
        return 0
    stages = stages_of(plan, team)
    counts = {stage: stages.count(stage) for stage in STAGES}
    if args.json:
        print_json(counts | (team.agreement().as_json() if team else {}))
    else:
        print(f"{counts[AGREED]} of {len(stages)} strips have been read")
    return 0


@holding_listings()
def _export(args: Namespace) -> int:
    plan = stored = SubsetPlan.load(args.plan)
    team = Team.load(args.plan, plan)
    if table := _table(args.patients):
        plan = _with_patients(plan, table, [entry for entry, _ in chosen_strips(plan, args.unread, team)])
    counts = export_subset(plan, args.folder, args.unread, Form(args.fs, args.leads, args.millivolts), team)
    print(
        f"Wrote {counts.total()} of the plan's {len(list(plan))} strips to {args.folder}: "
        + written_text(counts)
    )
    if not (args.folder / "batches.h5").exists():
        print("The strips differ in form. For batches.h5, give --fs, --leads and --millivolts.")
    if [entry.split for entry in plan.entries] != [entry.split for entry in stored.entries]:
        print("The splits were dealt anew by patient. Do not mix this subset with an earlier export.")
    if plan != stored:
        try:
            plan.save(args.plan, overwrite=True)
        except FileError as error:
            print(f"ecgreview: {error}; give --patients again at the next export", file=sys.stderr)
    return 0


def _with_patients(plan: SubsetPlan, table: PatientTable, needed: list[Entry]) -> SubsetPlan:
    plan = plan.with_patients(table, needed)
    count = len({entry.patient for entry in plan.entries})
    print(
        f"{count} patients for {len(plan.entries)} recordings; "
        f"recordings from {table.columns[0]}, patients from {table.columns[1]}"
    )
    return plan
