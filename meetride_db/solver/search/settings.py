"""The constants that tune the search. None of them changes which plans are valid."""

from dataclasses import astuple, dataclass, fields

import numpy as np

from meetride_db.solver.jit import Records


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """Pass a changed copy to `solve` to try other values; the kernels are not compiled again.

    Temperatures and penalties are given as multiples of the cost of an average ride, so that the
    same values suit a village and a city. A chance or a share lies between 0 and 1.
    """

    # Stages. Each share is of the time that is left when the stage begins.
    share_before_polish: float = 0.94  # for a stage after which only driving is cut
    share_before_cutting_cost: float = 0.65  # for one after which cost is cut with those vehicles
    share_before_another_stage: float = 0.45  # for any other stage but the last

    # For n requests, these two stages also end after this many times n² iterations, and then recur.
    effort_to_remove: float = 250
    effort_to_polish: float = 50
    least_share_to_reheat: float = 0.1  # of the whole search, left when the polish begins
    share_with_penalties: float = 0.7  # of such a polish, in which requests may be left out

    # Simulated annealing cools from hot to warm while it removes vehicles, and then to cold.
    hot: float = 0.5
    warm: float = 0.13
    cold: float = 0.005
    reheat: float = 0.3  # a polish that has the time starts from here

    # Serving the most riders, when the fleet is too small for all.
    penalty_of_a_person: float = 2.0  # while many riders are unassigned
    nearly_all_served: float = 3.0  # at the start, "few" is this many vehicles' riders
    share_of_a_rank: float = 0.4  # of this stage's time that is left, for any rank but the lowest
    between_completions: float = 0.1  # how often linked requests are made all or none
    lone_leg_factor: float = 0.75  # on the penalty, if a linked request is unassigned as well

    # The penalty for leaving a request unassigned, which rises with each failure to place it.
    base_penalty: float = 1.8
    penalty_of_own_ride: float = 1.5  # this multiple of the request's own ride is added
    penalty_rise: float = 0.13  # for each such request
    shared_penalty_rise: float = 0.7  # divided among them, so the last few rise quickly
    penalty_memory: float = 0.997  # the share of earlier rises that is left after a round

    # Removing vehicles. These seven are shares of that stage's time.
    early_descent: float = 0.075  # the early allowance of unassigned requests decays over this time
    none_may_be_unassigned_from: float = 0.9  # from then on, a vehicle goes only if all are served
    vehicles_return_from: float = 0.64  # from then on, vehicles may be taken back
    between_reviews: float = 0.02  # how often the solution is completed and compared with the best
    patience_with_a_type: float = 0.15  # after this long, a vehicle of another type is removed
    stalls_from: float = 0.6  # from then on, the stage ends once it has stalled
    stall: float = 0.35  # that is this long with no fewer vehicles or unassigned requests
    rush_in_rides: float = 8.0  # unassigned requests count by the span of this length with most
    descent_iterations: int = 35  # for each request; they cap `early_descent` in a long search
    early_unassigned_share: float = 0.06  # the early allowance, as a share of that span's requests
    unassigned_to_remove: float = 0.8  # a vehicle goes when fewer vehicles' riders are unassigned
    unassigned_to_return: float = 0.9  # and comes back when more are
    small_fleet: int = 30  # a mixed fleet of up to this many vehicles shrinks one at a time

    # Planning again. Riders with pickup windows change vehicle only for a gain of this share.
    saving_worth_a_change: float = 0.05

    # Searching between a desk's calls, in turns of removing vehicles and of cutting cost.
    live_heat: float = 0.13  # the constant temperature while vehicles are removed
    live_rounds_to_remove: int = 1200  # that turn ends after this many rounds with nothing new
    live_rounds_to_polish: int = 300
    live_review_chance: float = 0.3  # of completing the solution after a round, to compare it
    live_most_unassigned: int = 8  # a vehicle comes back when new bookings leave more than this

    # Choosing vehicle types.
    idle_of_a_type: int = 3  # empty vehicles of each type that are on offer when cost is minimised
    sideways_chance: float = 0.3  # of moving a route to a type that has no more room

    # Rounds and subproblems.
    iterations_in_a_task: int = 500  # at most, for one subproblem in one round
    routes_in_a_subproblem: int = 40
    fewest_routes_in_a_subproblem: int = 8  # when there are two of them
    fewest_routes_in_one_of_many: int = 25  # smaller ones would lose more than further cores gain
    focus_in_rides: float = 1.25  # a round works this long before and after its moment
    follow_unassigned_chance: float = 0.8  # of taking that moment from an unassigned request
    piece_margin_in_rides: float = 2.0  # long routes are cut this long before and after that span
    shortest_route_to_cut: int = 96  # events

    # Ruin.
    moves_at_a_centre: int = 4  # they share the work of finding the routes near it
    most_strings: int = 3  # a string is a run of consecutive events that is removed from a route
    longest_string: int = 5  # events
    longest_rare_string: int = 16
    rare_string_chance: float = 0.05
    unassigned_centre_chance: float = 0.3  # of centring the ruin on an unassigned request
    distance_noise: float = 3.0  # a route's distance from the centre grows by up to this multiple
    tails_chance: float = 0.4  # of exchanging two routes' tails (2-opt*)
    any_partner_chance: float = 0.2  # of doing so with a random route, where vehicles differ
    cut_noise: float = 2.0  # a cut with this many more people aboard can still be chosen

    # Recreate.
    unassigned_tried: int = 2  # requests that one move tries to place, besides those it removed
    unassigned_first_chance: float = 0.5  # of placing those first
    reserve: float = 0.4  # times the temperature, held back for each request still to be placed
    blink_chance: float = 0.01  # of overlooking a route
    shortlist_reach: float = 0.7  # routes are tried within this share of the mean distance
    always_shortlisted: int = 12  # with this many routes or fewer, all are tried

    def as_record(self) -> Records:
        """Return an array of one record, in which kernels read the settings by name."""
        return np.array([astuple(self)], [(each.name, each.type) for each in fields(self)])
