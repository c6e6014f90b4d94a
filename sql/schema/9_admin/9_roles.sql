-- Lists the rights of each role, and defines the functions that grant them. This file runs last,
-- so that an upgrade extends every login's rights to the relations that the upgrade added.

-- Analysts and booking systems get only what is named here, so a new relation is closed to them.
CREATE OR REPLACE VIEW meetride_internal.role_right AS
WITH named (roles, rights, relations) AS (VALUES
    ('{analyst, booking, planner}'::text[], 'SELECT',
     '{alembic_version, applied_api, queue_version, area, stop, plan, plan_total, zone,
       holiday, live_plan}'::text[]),
    ('{analyst}', 'SELECT',
     '{edge, profile, stop_travel, pair, pair_edge, pair_path, edge_commonness, similarity, fleet,
       plan_fleet, plan_vehicle, plan_period, plan_zone, published_plan, schedule, sweep,
       sweep_point, sweep_result, simulation, simulated_vehicle, actual_duty, line, line_stop}'),
    ('{booking}', 'SELECT, INSERT, UPDATE, DELETE', '{request, rider, standing_order}'),
    -- find_address runs with its caller's rights, and the agency's own addresses are personal data.
    ('{booking}', 'SELECT',
     '{address, address_area, address_entry, address_spelling, address_word, map_name}'),
    ('{booking}', 'SELECT',
     '{assignment, unserved, plan_stop, plan_change, stale_request, published_plan, published_trip,
       published_visit, publication_change, job, interrupted_ride, will_call, desk_action,
       ride_change, vehicle_event, simulated_trip, actual_trip}')
), ours AS (
    SELECT oid::regclass AS relation, relname::text AS name, relkind FROM pg_class
    WHERE relnamespace::regnamespace::text IN ('meetride', 'meetride_internal')
      AND relkind IN ('r', 'v', 'S')
)
SELECT role, rights, relation
FROM named CROSS JOIN unnest(roles) AS role JOIN ours ON name = ANY (relations)
UNION ALL
SELECT 'planner',
       CASE WHEN relkind = 'S' THEN 'USAGE, SELECT'
            WHEN relkind = 'v'
              OR name IN ('alembic_version', 'applied_api', 'queue_version', 'login_role')
                THEN 'SELECT'
            WHEN current_setting('server_version_num')::integer < 170000
                THEN 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE'
            ELSE 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE, MAINTAIN' END,
       relation
FROM ours;

-- A row is not in force once its login has lost the schema, as after DROP OWNED or a restore
-- without rights. So an upgrade never gives rights to a stranger who has the same name.
CREATE OR REPLACE VIEW meetride_internal.login_role_state AS
SELECT login, role, EXISTS (
    SELECT FROM pg_namespace, aclexplode(nspacl) granted JOIN pg_roles ON pg_roles.oid = grantee
    WHERE nspname = 'meetride' AND rolname::text = login) AS in_force
FROM meetride_internal.login_role;

CREATE OR REPLACE FUNCTION meetride_internal.give_rights(login text, role text)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted record;
BEGIN
    EXECUTE format('GRANT USAGE ON SCHEMA meetride, meetride_internal TO %I', login);
    FOR wanted IN SELECT * FROM meetride_internal.role_right r WHERE r.role = give_rights.role LOOP
        EXECUTE format('GRANT %s ON %s TO %I', wanted.rights, wanted.relation, login);
    END LOOP;
    IF role = 'planner' THEN
        EXECUTE format(
            'GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA meetride, meetride_internal TO %I', login);
    END IF;
END $$;

CREATE OR REPLACE FUNCTION meetride_internal.take_rights(login text)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    objects text;
BEGIN
    FOREACH objects IN ARRAY '{ALL TABLES IN, ALL SEQUENCES IN, ALL FUNCTIONS IN, ""}'::text[] LOOP
        EXECUTE format(
            'REVOKE ALL ON %s SCHEMA meetride, meetride_internal FROM %I', objects, login);
    END LOOP;
END $$;

-- PostgreSQL lets anybody call a new function. That is harmless if it runs with the caller's
-- rights, so this closes only those that run with their owner's.
CREATE OR REPLACE FUNCTION meetride_internal.close_owners_functions()
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    closed regprocedure;
BEGIN
    FOR closed IN
        SELECT oid FROM pg_proc
        WHERE pronamespace::regnamespace::text IN ('meetride', 'meetride_internal') AND prosecdef
          AND proname NOT IN ('similar_pairs', 'pair_similarity', 'service_figures')
    LOOP
        EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', closed);
    END LOOP;
END $$;

SELECT meetride_internal.close_owners_functions();
SELECT meetride_internal.give_rights(login, role)
FROM meetride_internal.login_role_state WHERE in_force;
