/* Times igraph's Prüfer encoder and decoder. Reads parent lines of `nodes` labels from standard
 * input; prints the seconds of each direction, then the codewords. Building the graphs is not timed. */
#include <igraph.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    long nodes = atol(argv[1]), count = atol(argv[2]);
    igraph_t *trees = malloc(count * sizeof *trees);
    igraph_vector_int_t *words = malloc(count * sizeof *words), edges;
    igraph_vector_int_init(&edges, 0);
    for (long tree = 0; tree < count; tree++) {
        igraph_vector_int_clear(&edges);
        for (long node = 0, parent; node < nodes; node++) {
            if (scanf("%ld", &parent) != 1) return 1;
            if (parent < 0) continue;
            igraph_vector_int_push_back(&edges, node);
            igraph_vector_int_push_back(&edges, parent);
        }
        igraph_create(&trees[tree], &edges, nodes, IGRAPH_UNDIRECTED);
        igraph_vector_int_init(&words[tree], nodes - 2);
    }

    double start = now();
    for (long tree = 0; tree < count; tree++) igraph_to_prufer(&trees[tree], &words[tree]);
    double middle = now();
    for (long tree = 0; tree < count; tree++) {
        igraph_t decoded;
        igraph_from_prufer(&decoded, &words[tree]);
        igraph_destroy(&decoded);
    }
    printf("%.9f %.9f\n", middle - start, now() - middle);

    for (long tree = 0; tree < count; tree++)
        for (long place = 0; place < nodes - 2; place++)
            printf("%ld%c", (long)VECTOR(words[tree])[place], place == nodes - 3 ? '\n' : ' ');
    return 0;
}
