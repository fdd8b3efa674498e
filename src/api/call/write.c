/*
 * write.c
 *		The frame of a SQL function that is one commit.
 */
#include "postgres.h"

#include "api/call/write.h"
#include "tables/live/branch.h"

/* The ref is the first argument, and so many are required. `message` is its argument's position. */
Datum
run_write(FunctionCallInfo fcinfo, int required, int message, WriteBody body)
{
	Call call = call_begin();
	Commit *commit;

	args_require(fcinfo, required);
	commit = live_begin_write(arg_string(fcinfo, 0));
	body(commit, fcinfo);
	live_check_write(commit);
	return call_end_with_string(
		call, commit_finish(commit, message != NO_MESSAGE ? arg_string(fcinfo, message) : NULL));
}
