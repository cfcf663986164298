/* Turns a program, with its vectors and matrices, into a graph of single numbers. */
#ifndef TMCMC_LATENT_UNROLL_H
#define TMCMC_LATENT_UNROLL_H

#include "latent/graph.h"
#include "program/program.h"

/* Returns the log density, given a number for each of the program's inputs. The program must just
 * have given a value: the graph keeps the branches that it took there, unless it `follows_choices`.
 */
multiple unroll_program(graph *g, const program *p, const simd *ops, const multiple *inputs);

#endif
