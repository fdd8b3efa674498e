\echo Use "CREATE EXTENSION graphq" to load this file. \quit

