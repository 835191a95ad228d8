"""What the tests of operators' plans share. Each exit and turnback is 0.5 km."""

from builders import sidecar

import gtfs_deadhead

ENDS = "turnback ka a", "turnback ke e"


def figures(plan, *keys):
    return [plan.summary[key] for key in keys]


def passes_check(plan, feed, rows, folder):
    plan.write(folder)
    return gtfs_deadhead.check(feed.folder, sidecar(*rows), folder).ok
