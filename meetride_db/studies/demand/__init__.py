"""Makes up trips for a service that has no bookings yet."""

from meetride_db.studies.demand.generating import DemandGenerated, generate_demand, remove_demand

__all__ = ["DemandGenerated", "generate_demand", "remove_demand"]
