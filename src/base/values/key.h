/*
 * key.h
 *		The text that a SQL value stands for as a key.
 */
#ifndef GRAPHQ_KEY_H
#define GRAPHQ_KEY_H

#include "utils/jsonb.h"

#include "base/text/text.h"

typedef struct KeyReader
{
	Oid type; /* never a domain */
	char digits[sizeof("-9223372036854775808")];
} KeyReader;

extern bool key_type_is_supported(Oid type);
extern KeyReader key_reader(Oid type);
extern Text key_from_datum(KeyReader *reader, Datum datum);
extern Datum key_as_datum(KeyReader *reader, Datum datum);
extern bool key_from_json(const JsonbValue *json, Text *key);

#endif
