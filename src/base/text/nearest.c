/*
 * nearest.c
 *		Finds the known name that is nearest to an unknown one, for a hint.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/varlena.h"

#include "base/text/nearest.h"
#include "base/text/text.h"

void
nearest_offer(Nearest *nearest, const char *name)
{
	/* The distance wants the database's encoding, and names of bounded length. */
	const char *from = for_message(nearest->unknown);
	const char *to = for_message(name);
	int distance =
		varstr_levenshtein(from, (int) strlen(from), to, (int) strlen(to), 1, 1, 1, true);

	CHECK_FOR_INTERRUPTS();
	if (distance < nearest->distance)
	{
		nearest->best = name;
		nearest->distance = distance;
	}
	pfree(unconstify(char *, from));
	pfree(unconstify(char *, to));
}

/* For use inside ereport(), like errhint(). */
int
errhint_nearest(const Nearest *nearest)
{
	if (nearest->best == NULL)
		return 0;
	return errhint("The nearest name is \"%s\".", for_message(nearest->best));
}
