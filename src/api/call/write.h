/*
 * write.h
 *		The frame of a SQL function that is one commit.
 */
#ifndef GRAPHQ_WRITE_H
#define GRAPHQ_WRITE_H

#include "api/call/call.h"
#include "write/commit.h"

typedef void (*WriteBody)(Commit *commit, FunctionCallInfo fcinfo);

#define NO_MESSAGE (-1)

extern Datum run_write(FunctionCallInfo fcinfo, int required, int message, WriteBody body);

/* Defines a SQL function whose message is last. The body that follows has `commit` and `fcinfo`. */
#define WRITE_FUNCTION(name, required)                                                             \
	static void name##_body(Commit *commit, FunctionCallInfo fcinfo);                              \
	PG_FUNCTION_INFO_V1(name);                                                                     \
	Datum name(PG_FUNCTION_ARGS)                                                                   \
	{                                                                                              \
		return run_write(fcinfo, required, PG_NARGS() - 1, name##_body);                           \
	}                                                                                              \
	static void name##_body(Commit *commit, FunctionCallInfo fcinfo)

#endif
