/*
 * path_array.c
 *		A path's keys as a text[], which can be cut back and extended in place.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "api/call/path_array.h"

static void
add_key(PathArray *array, Budget *budget, Text key)
{
	size_t size = INTALIGN((size_t) VARHDRSZ + key.length);
	char *element;

	if (!AllocSizeIsValid(array->bytes.count + size) || array->ends.count == MaxArraySize)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("path is too long for an array, which holds 1 GB"));
	vector_reserve(budget, array->bytes, size);
	element = array->bytes.items + array->bytes.count;

	/* Arrays may be compared by their bytes, so the padding is zero. */
	memset(element + size - sizeof(int32), 0, sizeof(int32));
	SET_VARSIZE(element, VARHDRSZ + key.length);
	memcpy(VARDATA(element), key.data, key.length);
	array->bytes.count += size;
	vector_push(budget, array->ends, (uint32) array->bytes.count);
}

Datum
path_array_of(PathArray *array, NodeTable *nodes, const NodeList *path)
{
	Budget *budget = nodes->view->budget;
	ArrayType *result;

	Assert(path->count > 0 && array->ends.count <= path->count);
	array->bytes.count =
		array->ends.count > 0 ? array->ends.items[array->ends.count - 1] : ARR_OVERHEAD_NONULLS(1);
	while (array->ends.count < path->count)
	{
		CHECK_FOR_INTERRUPTS();
		add_key(array, budget, text_to_server(nodes_key(nodes, path->items[array->ends.count])));
	}
	result = (ArrayType *) array->bytes.items;
	assume(result != NULL);
	*result = (ArrayType){.ndim = 1, .elemtype = TEXTOID};
	SET_VARSIZE(result, array->bytes.count);
	ARR_DIMS(result)[0] = (int) path->count;
	ARR_LBOUND(result)[0] = 1;
	return PointerGetDatum(result);
}
