/*
 * module.c
 *		What happens as the library is loaded.
 */
#include "postgres.h"

#include "fmgr.h"

PG_MODULE_MAGIC;
