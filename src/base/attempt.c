/*
 * attempt.c
 *		Runs something that may turn out to be wrong, where that is an answer and no error.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/resowner.h"

#include "base/attempt.h"

/* No subtransaction can start during a parallel operation, or once the transaction is ending. */
bool
attempt_is_possible(void)
{
	return IsTransactionState() && !IsInParallelMode();
}

/*
 * Runs a function in a subtransaction, and returns its error, or NULL. A cancel
 * or a conflict with another transaction is raised as usual.
 */
ErrorData *
attempt(void (*run)(void *argument), void *argument)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(context);
	PG_TRY();
	{
		run(argument);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;

	if (error != NULL && (ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_OPERATOR_INTERVENTION ||
						  ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_TRANSACTION_ROLLBACK ||
						  error->sqlerrcode == ERRCODE_LOCK_NOT_AVAILABLE))
		ReThrowError(error);
	return error;
}

static ErrorData *
catch_error(void (*run)(void *argument), void *argument)
{
	MemoryContext context = CurrentMemoryContext;
	ErrorData *volatile error = NULL;

	PG_TRY();
	{
		run(argument);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	return error;
}

/*
 * Runs what calls types' input functions, and returns false if they refuse their input.
 * They do so holding nothing, which makes it safe even where no subtransaction can start.
 */
bool
attempt_to_read(void (*run)(void *argument), void *argument)
{
	ErrorData *error = attempt_is_possible() ? attempt(run, argument) : catch_error(run, argument);

	if (error != NULL && ERRCODE_TO_CATEGORY(error->sqlerrcode) != ERRCODE_DATA_EXCEPTION &&
		error->sqlerrcode != ERRCODE_SYNTAX_ERROR && error->sqlerrcode != ERRCODE_NAME_TOO_LONG &&
		error->sqlerrcode != ERRCODE_UNDEFINED_TABLE &&
		error->sqlerrcode != ERRCODE_UNDEFINED_OBJECT)
		ReThrowError(error);
	return error == NULL;
}
