"""What `adjust` would make of a float's files, so that it need not run before a review."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from argo_o2.adjustment.flags import BAD
from argo_o2.adjustment.profile import Adjusted
from argo_o2.argo.whole_float import StationFiles
from argo_o2.coefficients.searching import NoCoefficients
from argo_o2.errors import ArgoO2Error
from argo_o2.messages import Message, warning
from argo_o2.planning.computing import adjust_oxygen, oxygen_profiles
from argo_o2.planning.plan import make_plan
from argo_o2.planning.targets import NoOutput, Recipe, Task
from argo_o2.settings.precedence import Options
from argo_o2.settings.request import NO_TREE, Request


def recipes_for(files: list[Path], options: Options) -> tuple[dict[Path, Recipe], list[Message]]:
    """The recipe of each file that has coefficients under these options of `adjust`, and notes."""
    try:
        request = Request(**{"output": NO_TREE, **options})
        plan = make_plan(files, request)
    except ArgoO2Error as error:
        return {}, [_not_computed(error)]
    recipes, reasons = {}, []
    for target in plan.targets:
        if isinstance(target, Task):
            if target.origin:
                recipes[target.slot.input] = target.recipe
        elif not isinstance(target, NoOutput) and target.status == "failed":
            reasons.append(str(target.reason))
    # A float is often reviewed before it is fitted, so a directory without coefficients is no news.
    if plan.refusal and request.source_path and request.source_path.is_file():
        reasons += [
            str(one.refusal) for one in plan.floats if isinstance(one.refusal, NoCoefficients)
        ]
    return recipes, [_not_computed(text) for text in dict.fromkeys(reasons)]


def _not_computed(cause: object) -> Message:
    return warning("not-shown", f"no adjusted values are computed: {cause}")


def previewed(files: StationFiles, recipe: Recipe) -> list[Adjusted]:
    """Each profile's values as `adjust` would write them, and its flags without the flag table.

    The page applies the table itself, and shows the value of a level whose row is rejected there.
    """
    typed = tuple(mark for mark in recipe.policy.marks if not mark.line)
    bare = replace(recipe, policy=replace(recipe.policy, marks=typed, unscreened=False))
    results = []
    for profile in oxygen_profiles(files.b, files.id, recipe):
        result = adjust_oxygen(profile, files.ctd, bare)
        # Only a response time lets the table's rows change the values of other levels.
        if recipe.equation.lag and not recipe.condemned:
            exact = adjust_oxygen(profile, files.ctd, recipe)
            values = np.where(exact.flags == BAD, result.values, exact.values)
            result = replace(result, values=values, correction=exact.correction)
        results.append(result)
    return results
