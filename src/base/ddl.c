/*
 * ddl.c
 *		Runs the DDL that graphq needs for its own objects.
 */
#include "postgres.h"

#include "access/xact.h"
#include "commands/event_trigger.h"
#include "parser/analyze.h"
#include "parser/parser.h"
#include "tcop/utility.h"

#include "base/ddl.h"
#include "base/role.h"

static void
execute_each(const char *statements)
{
	ListCell *cell;

	foreach (cell, raw_parser(statements, RAW_PARSE_DEFAULT))
	{
		const Query *query = parse_analyze_fixedparams(lfirst(cell), statements, NULL, 0, NULL);
		PlannedStmt *statement = makeNode(PlannedStmt);

		statement->commandType = CMD_UTILITY;
		statement->utilityStmt = query->utilityStmt;
		statement->stmt_location = query->stmt_location;
		statement->stmt_len = query->stmt_len;
		ProcessUtility(statement, statements, false, PROCESS_UTILITY_SUBCOMMAND, NULL, NULL,
					   None_Receiver, NULL);
		CommandCounterIncrement();
	}
}

/*
 * Each statement runs as a part of the caller's, like the triggers that a foreign key
 * makes. So no event trigger fires for it or hears of it, which could refuse it, fail
 * under our role, or grant rights on what it made. Other extensions' hooks still see it.
 */
void
ddl_execute(const char *statements)
{
	EventTriggerInhibitCommandCollection();
	PG_TRY();
	{
		execute_each(statements);
	}
	PG_FINALLY();
	{
		EventTriggerUndoInhibitCommandCollection();
	}
	PG_END_TRY();
}

/* The same as another role, clear of the caller's settings */
void
ddl_execute_as(Oid role, const char *statements)
{
	Caller caller = role_assume(role);

	role_set_option("default_tablespace", "");
	ddl_execute(statements);
	role_leave(caller);
}
