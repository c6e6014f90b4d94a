-- Triggers that refuse every write to the rows of a published plan.
--
-- `forget` withdraws a day from published_plan before it removes the riders. A migration that must
-- change such rows has to disable these triggers while it does so. The desk names the live plan
-- that it amends in the setting meetride.amending, which opens no other plan.

CREATE OR REPLACE FUNCTION meetride_internal.refuse_published_write()
RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, meetride, meetride_internal, pg_temp AS $$
DECLARE
    plan_ids integer[];
    published published_plan;
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        plan_ids := ARRAY(SELECT plan_id FROM published_plan);
    ELSIF TG_LEVEL = 'STATEMENT' THEN
        plan_ids := ARRAY(SELECT DISTINCT plan_id FROM written);
        -- Waits for `meetride publish`, so that no write slips in after it has verified the plan.
        PERFORM FROM plan WHERE plan_id = ANY (plan_ids) FOR SHARE;
    ELSIF to_jsonb(NEW) = to_jsonb(OLD) || '{"kept_plan_id": null}'
          AND NOT EXISTS (SELECT FROM plan WHERE plan_id = OLD.kept_plan_id) THEN
        RETURN NEW;  -- The plan that it kept has been deleted.
    ELSE
        plan_ids := ARRAY[OLD.plan_id];
    END IF;
    SELECT * INTO published FROM published_plan
    WHERE plan_id = ANY (plan_ids) AND NOT EXISTS (
        SELECT FROM live_plan WHERE live_plan.plan_id = published_plan.plan_id
           AND live_plan.plan_id::text = current_setting('meetride.amending', true))
    LIMIT 1;
    IF FOUND THEN
        RAISE 'Plan % is the published plan of %, so its rows in % cannot be changed.',
              published.plan_id, published.service_day, TG_TABLE_NAME
        USING ERRCODE = 'restrict_violation', HINT = format(
            'Change the request or the fleet, then run `meetride plan --day %s --publish`.',
            published.service_day);
    END IF;
    RETURN NEW;
END $$;

-- Deleting the plan itself is refused by the foreign key of published_plan.
CREATE OR REPLACE TRIGGER read_only_if_published BEFORE UPDATE ON meetride.plan
FOR EACH ROW EXECUTE FUNCTION meetride_internal.refuse_published_write();

-- A table is part of a plan if its rows are deleted with the plan, so a new one is covered too.
-- Those that are left out are notes about a plan, which are written at other times.
CREATE OR REPLACE VIEW meetride_internal.plan_part AS
SELECT conrelid::regclass AS part FROM pg_constraint
WHERE confrelid = 'meetride.plan'::regclass AND confdeltype = 'c'
  AND conrelid NOT IN ('meetride_internal.forgotten_plan'::regclass, 'meetride.live_plan'::regclass,
                       'meetride_internal.plan_digest'::regclass, 'meetride.simulation'::regclass);

DO $$
DECLARE
    part regclass;
    name text;
    event text;
BEGIN
    FOR part IN SELECT * FROM meetride_internal.plan_part LOOP
        FOR name, event IN VALUES
            ('read_only_insert', 'AFTER INSERT ON %s REFERENCING NEW TABLE AS written'),
            ('read_only_update_from', 'AFTER UPDATE ON %s REFERENCING OLD TABLE AS written'),
            ('read_only_update_to', 'AFTER UPDATE ON %s REFERENCING NEW TABLE AS written'),
            ('read_only_delete', 'AFTER DELETE ON %s REFERENCING OLD TABLE AS written'),
            ('read_only_truncate', 'BEFORE TRUNCATE ON %s')
        LOOP
            EXECUTE format('CREATE OR REPLACE TRIGGER %I %s EXECUTE FUNCTION '
                           'meetride_internal.refuse_published_write()', name, format(event, part));
        END LOOP;
    END LOOP;
END $$;
