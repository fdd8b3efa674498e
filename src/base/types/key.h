/*
 * key.h
 *		Keys: the text that a SQL value stands for, and what a type's key columns make of text.
 *
 * A key is always stored as text. If its type knows the key's columns, that text is the
 * values' one spelling, and for several columns a row literal of theirs.
 */
#ifndef GRAPHQ_KEY_H
#define GRAPHQ_KEY_H

#include "base/types/data_type.h"

typedef struct KeyColumn
{
	const char *name;
	DataType type;
} KeyColumn;

/* With no columns, a key is any text, and keys are equal and ordered by their bytes. */
typedef struct KeyType
{
	int count;
	KeyColumn *columns;
} KeyType;

typedef struct KeyReader
{
	Oid type; /* never a domain */
	char digits[sizeof("-9223372036854775808")];
} KeyReader;

/* key.c */
extern bool key_type_is_supported(Oid type);
extern KeyReader key_reader(Oid type, const KeyType *key);
extern KeyReader key_reader_of_any(Oid type);
extern Text key_from_datum(KeyReader *reader, Datum datum);
extern Text key_for_server(KeyReader *reader, Datum datum);
extern bool key_from_json(const JsonbValue *json, Text *key);
extern Text key_join(const Text *parts, int count);
extern Text *key_split(Text key, int count);

/* typed_key.c. All may leak. */
extern Text key_require(const KeyType *type, Text given);
extern bool key_read(const KeyType *type, Text given, Text *key);
extern bool key_convert(const KeyType *type, Oid sql_type, Datum datum, Text *key);
extern Text key_part(const KeyType *type, Text key, int column);
extern int key_compare(const KeyType *type, Text a, Text b);
extern bool key_has_many_spellings(const KeyType *type);
extern bool key_can_fold(const KeyType *type);
extern Text key_fold(const KeyType *type, Text key);
extern bool key_types_are_equal(const KeyType *a, const KeyType *b);
extern int key_match_column(const KeyType *type, const char *name);

#endif
