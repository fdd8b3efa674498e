/*
 * node_order.c
 *		Orders the nodes of a type by their keys, or by a field and then their keys.
 *
 * The order is that of key_compare(). The usual types of key get there by a shorter way.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/pg_locale.h"
#include "utils/varlena.h"

#include "base/compat.h"
#include "store/view/node_order.h"

#define FEW_NODES 32

typedef enum KeyOrdering
{
	BY_BYTES,
	BY_DIGITS,
	BY_COLLATION,
	BY_TYPE,
} KeyOrdering;

struct NodeOrder
{
	NodeTable *nodes;
	KeyOrdering ordering;
	Oid collation;
	Contents *contents; /* NULL unless a field comes first */
	int field;
	int key_column; /* that comes first in its place, or -1 */
	MemoryContext scratch;
};

static KeyOrdering
choose_ordering(const KeyType *key, Oid *collation)
{
	const DataType *type = key->count == 1 ? &key->columns[0].type : NULL;

	if (key->count == 0 || (type != NULL && type_is_plain(type) && type->base == FIELD_UUID))
		return BY_BYTES;
	if (type != NULL && type_is_stored_integer(type))
		return BY_DIGITS;
	if (type == NULL || type->kind != DATA_COLLATED || GetDatabaseEncoding() != PG_UTF8)
		return BY_TYPE;
	*collation = type_find_collation(type);
	return compat_collation_is_c(*collation) ? BY_BYTES : BY_COLLATION;
}

NodeOrder *
order_by_key(NodeTable *nodes)
{
	NodeOrder *order = palloc0(sizeof(NodeOrder));

	order->nodes = nodes;
	order->key_column = -1;
	order->ordering = choose_ordering(&nodes->key, &order->collation);
	order->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq order", ALLOCSET_SMALL_SIZES);
	return order;
}

NodeOrder *
order_by_name(View *view, const Entity *type, const char *field_or_key_column)
{
	NodeOrder *order = order_by_key(nodes_open(view, type));

	if (strcmp(field_or_key_column, "_key") == 0)
		return order;
	if (entity_match_field(type, field_or_key_column) < 0)
		order->key_column = key_match_column(&type->key, field_or_key_column);
	if (order->key_column >= 0)
		return order;
	order->contents = contents_open(view, type);
	order->field = entity_require_field(type, field_or_key_column);
	return order;
}

static inline uint64
prefix_of_integer(uint64 twos_complement)
{
	return twos_complement ^ (uint64) 1 << 63;
}

static inline uint64
prefix_of_digits(Text key)
{
	bool is_negative = key.length > 0 && key.data[0] == '-';
	uint64 number = 0;

	for (uint32 i = is_negative; i < key.length; i++)
		number = number * 10 + (uint64) (key.data[i] - '0');
	return prefix_of_integer(is_negative ? -number : number);
}

static inline uint64
prefix_of_bytes(Text key)
{
	uint64 bytes = 0;

	for (uint32 i = 0; i < Min(key.length, sizeof(bytes)); i++)
		bytes |= (uint64) (unsigned char) key.data[i] << (56 - 8 * i);
	return bytes;
}

/* Reading a key is slow, so it is done once here where that tells most keys apart. */
static uint64
prefix_of_first_column(NodeOrder *order, Text key)
{
	const DataType *type = &order->nodes->key.columns[0].type;
	MemoryContext outer;
	Value value;

	if (!type_orders_as_stored(type) || field_types[type->base].form != FORM_INTEGER)
		return 0;
	outer = MemoryContextSwitchTo(order->scratch);
	value = value_parse(type->base, key_part(&order->nodes->key, key, 0));
	MemoryContextSwitchTo(outer);
	MemoryContextReset(order->scratch);
	return prefix_of_integer((uint64) value.integer);
}

static inline OrderedNode
prepare(NodeOrder *order, NodeId node)
{
	Text key = nodes_key(order->nodes, node);
	uint64 prefix = order->ordering == BY_DIGITS  ? prefix_of_digits(key)
					: order->ordering == BY_BYTES ? prefix_of_bytes(key)
												  : prefix_of_first_column(order, key);

	CHECK_FOR_INTERRUPTS();
	return (OrderedNode){prefix, key.data, key.length, node};
}

/* Two keys may have become equal under a changed collation, and their bytes then decide. */
static int
compare_keys(NodeOrder *order, Text a, Text b)
{
	int result = 0;

	if (order->ordering == BY_COLLATION || order->ordering == BY_TYPE)
	{
		MemoryContext outer = MemoryContextSwitchTo(order->scratch);

		result = order->ordering == BY_COLLATION
					 ? varstr_cmp(a.data, (int) a.length, b.data, (int) b.length, order->collation)
					 : key_compare(&order->nodes->key, a, b);
		MemoryContextSwitchTo(outer);
		MemoryContextReset(order->scratch);
	}
	return result != 0 ? result : text_compare(a, b);
}

static int
compare_fields(NodeOrder *order, NodeId left, NodeId right)
{
	Value a = contents_value(order->contents, left, order->field);
	Value b = contents_value(order->contents, right, order->field);
	MemoryContext outer;
	int result;

	if (a.isnull || b.isnull)
		return a.isnull - b.isnull;
	outer = MemoryContextSwitchTo(order->scratch);
	result = data_compare(&order->contents->entity->fields[order->field].declared, a, b);
	MemoryContextSwitchTo(outer);
	MemoryContextReset(order->scratch);
	return result;
}

static int
compare_key_columns(NodeOrder *order, const OrderedNode *a, const OrderedNode *b)
{
	const KeyType *key = &order->nodes->key;
	MemoryContext outer = MemoryContextSwitchTo(order->scratch);
	int result = key_compare(&(KeyType){1, &key->columns[order->key_column]},
							 key_part(key, (Text){a->key, a->length}, order->key_column),
							 key_part(key, (Text){b->key, b->length}, order->key_column));

	MemoryContextSwitchTo(outer);
	MemoryContextReset(order->scratch);
	return result;
}

static inline int
compare(const OrderedNode *a, const OrderedNode *b, NodeOrder *order)
{
	int result = order->contents != NULL ? compare_fields(order, a->node, b->node)
				 : order->key_column > 0 ? compare_key_columns(order, a, b)
										 : 0;

	if (result != 0)
		return result;
	if (a->prefix != b->prefix)
		return a->prefix < b->prefix ? -1 : 1;
	return compare_keys(order, (Text){a->key, a->length}, (Text){b->key, b->length});
}

#define ST_SORT sort_prepared
#define ST_ELEMENT_TYPE OrderedNode
#define ST_COMPARE(a, b, order) compare(a, b, order)
#define ST_COMPARE_ARG_TYPE NodeOrder
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
order_sort(NodeOrder *order, NodeId *nodes, size_t count)
{
	Budget *budget = order->nodes->view->budget;
	OrderedNode few[FEW_NODES];
	OrderedNode *all;

	if (count < 2)
		return;
	all = count <= FEW_NODES ? few : budget_alloc(budget, count * sizeof(OrderedNode));
	for (size_t i = 0; i < count; i++)
		all[i] = prepare(order, nodes[i]);
	sort_prepared(all, count, order);
	for (size_t i = 0; i < count; i++)
		nodes[i] = all[i].node;
	if (all != few)
		budget_free(budget, all);
}

void
order_keep_least(NodeOrder *order, OrderedNode *least, NodeId node)
{
	OrderedNode next = prepare(order, node);

	if (least->node == NO_NODE || compare(&next, least, order) < 0)
		*least = next;
}
