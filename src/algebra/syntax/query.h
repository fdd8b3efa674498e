/*
 * query.h
 *		The tree of a graph_query: parse it, print it, and build one from others.
 *
 * A tree knows no schema. All its text is UTF-8, whatever the database's
 * encoding, is NUL-terminated and holds no U+0000.
 *
 * A graph_query datum is a version byte and the tree's printed form:
 *
 *		+----------------+---------+---------------------------+
 *		| varlena header | version | printed form, UTF-8 bytes |
 *		+----------------+---------+---------------------------+
 *
 * Equal trees print alike, so datums compare byte by byte, and the parser is
 * the only reader that a stored value ever needs.
 */
#ifndef GRAPHQ_QUERY_H
#define GRAPHQ_QUERY_H

#include "lib/stringinfo.h"
#include "nodes/pg_list.h"

/* How deep a tree may be. A run of one operator, however long, is one level. */
#define QUERY_MAX_DEPTH 1000

/* The max of a repetition that has none */
#define REPEAT_UNBOUNDED (-1)

typedef enum OperandKind
{
	OPERAND_FIELD,	  /* text is its name, which may be _key */
	OPERAND_NUMBER,	  /* text is decimal, with no exponent and no needless zero */
	OPERAND_STRING,	  /* text has its escapes resolved */
	OPERAND_BOOLEAN,  /* text is "true" or "false" */
	OPERAND_VARIABLE, /* text is its name, without the $ */
} OperandKind;

typedef struct Operand
{
	OperandKind kind;
	const char *text;
} Operand;

typedef enum Comparison
{
	OPERATOR_EQ,
	OPERATOR_NE,
	OPERATOR_LT,
	OPERATOR_LE,
	OPERATOR_GT,
	OPERATOR_GE,
} Comparison;

/* Each with a space on both sides. They are SQL's too. */
extern const char *const comparison_symbols[];

/* "not in", "not like" and "is not null" are a CONDITION_NOT over the plain form. */
typedef enum ConditionKind
{
	CONDITION_AND,	   /* two or more children */
	CONDITION_OR,	   /* two or more children */
	CONDITION_NOT,	   /* one child */
	CONDITION_COMPARE, /* two operands */
	CONDITION_IN,	   /* an operand, then none or more values */
	CONDITION_LIKE,	   /* two operands */
	CONDITION_ILIKE,   /* two operands */
	CONDITION_IS_NULL, /* one operand */
} ConditionKind;

typedef struct Condition
{
	ConditionKind kind;
	int depth;
	Comparison comparison;
	List *children; /* of Condition */
	List *operands; /* of Operand */
} Condition;

/*
 * The operators marked "run" have two or more children and bind to the left:
 * (a | b) | c is the same tree as a | b | c, and a | (b | c) is another.
 */
typedef enum QueryKind
{
	QUERY_NAME,		 /* name */
	QUERY_KEYS,		 /* name(keys) */
	QUERY_FILTER,	 /* name(condition) */
	QUERY_UNION,	 /* run of | */
	QUERY_EXCEPT,	 /* run of - */
	QUERY_INTERSECT, /* run of & */
	QUERY_FROM,		 /* run of >> */
	QUERY_CHAIN,	 /* run of /, in any spelling */
	QUERY_CONVERGE,	 /* P --><-- Q */
	QUERY_DIVERGE,	 /* P <----> Q */
	QUERY_REVERSE,	 /* ^P */
	QUERY_ID,		 /* id(S) */
	QUERY_DISTINCT,	 /* distinct(P) */
	QUERY_REPEAT,	 /* P{min,max}; P{-n} is parsed as (^P){n} */
} QueryKind;

typedef struct GraphQuery
{
	QueryKind kind;
	int depth;
	List *children; /* of GraphQuery */
	const char *name;
	List *keys; /* of Operand, none a field */
	Condition *condition;
	int64 min;
	int64 max;
} GraphQuery;

/*
 * tree.c. A new tree takes over the trees and lists it is made from, and may
 * change them. One deeper than QUERY_MAX_DEPTH is an error.
 */
extern Operand *make_operand(OperandKind kind, const char *text);
extern Condition *make_test_condition(ConditionKind kind, List *operands);
extern Condition *make_not_condition(Condition *child);
extern Condition *make_binary_condition(ConditionKind kind, Condition *left, Condition *right);
extern GraphQuery *make_name_query(const char *name);
extern GraphQuery *make_keys_query(const char *name, List *keys);
extern GraphQuery *make_filter_query(const char *name, Condition *condition);
extern GraphQuery *make_unary_query(QueryKind kind, GraphQuery *child);
extern GraphQuery *make_binary_query(QueryKind kind, GraphQuery *left, GraphQuery *right);
extern GraphQuery *make_repeat_query(GraphQuery *child, int64 min, int64 max);
extern int query_deeper(int depth);

/* parse.c */
extern GraphQuery *query_parse(const char *source, size_t length);

/* print.c */
extern void query_print(StringInfo out, const GraphQuery *query);
extern void condition_print(StringInfo out, const Condition *condition);
extern char *query_to_string(const GraphQuery *query);

/* datum.c */
extern GraphQuery *query_from_datum(Datum datum);
extern Datum query_to_datum(const GraphQuery *query);
extern char *query_datum_to_server(Datum datum);

#endif
