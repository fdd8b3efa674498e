/*
 * alter.c
 *		The SQL functions that rename, drop, retype and label. Each is one commit.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "api/call/write.h"
#include "base/types/elements.h"
#include "frontends/traversal/named.h"
#include "store/schema/labels.h"
#include "tables/binding/binding.h"
#include "write/alter.h"
#include "write/define.h"
#include "write/label.h"

/* A label's exact name is never taken for an entity's in another case. */
static const char *
arg_name(const Commit *commit, FunctionCallInfo fcinfo)
{
	Meaning meaning = schema_require_meaning(commit->view->schema, arg_string(fcinfo, 1));

	if (meaning.label != NULL)
		report_label(meaning.label);
	return meaning.entity->name;
}

static const Entity *
arg_entity(const Commit *commit, FunctionCallInfo fcinfo)
{
	return schema_require_stored(commit->view->schema, arg_name(commit, fcinfo));
}

/* The exact name of a field or a key's column, as a condition would find it */
static const char *
arg_field(const Entity *entity, FunctionCallInfo fcinfo)
{
	const char *name = arg_string(fcinfo, 2);
	int column = entity_exact_field(entity, name) < 0 ? key_match_column(&entity->key, name) : -1;
	int field = column < 0 ? entity_match_field(entity, name) : -1;

	return column >= 0	? entity->key.columns[column].name
		   : field >= 0 ? entity->fields[field].name
						: name;
}

WRITE_FUNCTION(graph_rename, 3)
{
	const char *name = arg_name(commit, fcinfo);
	const char *new_name = arg_string(fcinfo, 2);

	if (schema_exact(commit->view->schema, name)->kind == ENTITY_STEP)
		require_step_not_built_in(new_name);
	alter_rename(commit, name, new_name);
	bindings_rename(commit, name, new_name);
}

WRITE_FUNCTION(graph_rename_field, 4)
{
	const Entity *entity = arg_entity(commit, fcinfo);
	const char *field = arg_field(entity, fcinfo);

	alter_rename_field(commit, entity->name, field, arg_string(fcinfo, 3));
	bindings_rename_field(commit, entity->name, field, arg_string(fcinfo, 3));
}

WRITE_FUNCTION(graph_drop_field, 3)
{
	const Entity *entity = arg_entity(commit, fcinfo);
	const char *field = arg_field(entity, fcinfo);

	alter_drop_field(commit, entity->name, field);
	bindings_drop_field(commit, entity->name, field);
}

WRITE_FUNCTION(graph_retype_field, 4)
{
	const Entity *entity = arg_entity(commit, fcinfo);
	const char *field = arg_field(entity, fcinfo);

	alter_retype_field(commit, entity->name, field, field_type_parse(arg_string(fcinfo, 3)),
					   CARRY_ALL);
	bindings_retype_field(commit, entity->name, field);
}

static List *
arg_members(const Commit *commit, FunctionCallInfo fcinfo)
{
	Elements names = elements_of_array(PG_GETARG_DATUM(2));
	List *members = NIL;

	if (names.count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a label needs at least one member"));
	for (int i = 0; i < names.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (names.nulls[i])
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("the name of a label's member must not be null"));
		members = lappend(
			members,
			unconstify(Entity *, schema_require_stored(
									 commit->view->schema,
									 string_from_server(TextDatumGetCString(names.items[i])))));
	}
	return members;
}

static void
add_to_label(Commit *commit, FunctionCallInfo fcinfo)
{
	label_add_members(commit, arg_string(fcinfo, 1), arg_members(commit, fcinfo));
	recheck_steps(commit->view);
}

PG_FUNCTION_INFO_V1(graph_label);

Datum
graph_label(PG_FUNCTION_ARGS)
{
	return run_write(fcinfo, 3, NO_MESSAGE, add_to_label);
}
