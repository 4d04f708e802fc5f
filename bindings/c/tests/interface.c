// Uses every function of the header. Run it in a folder that has roads.csv.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pspdb.h"

#define CHECK(condition)                                                              \
    if (!(condition)) {                                                               \
        fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, pspdb_error());   \
        exit(1);                                                                      \
    }
#define OK(call) CHECK((call) == PSPDB_STATUS_OK)

static const pspdb_id ONE = {1, NULL}, TWO = {2, NULL}, THREE = {3, NULL}, DOCK = {0, "dock"};

static void queries(const pspdb_snapshot *snapshot) {
    double distance, four[4];
    OK(pspdb_distance(snapshot, ONE, DOCK, &distance));
    CHECK(distance == 8.5);
    OK(pspdb_distance(snapshot, DOCK, ONE, &distance));
    CHECK(isinf(distance));

    pspdb_id sources[] = {ONE, THREE}, targets[] = {TWO, DOCK};
    OK(pspdb_distances(snapshot, sources, targets, 2, four));
    CHECK(four[0] == 4 && four[1] == 1.5);
    OK(pspdb_matrix(snapshot, sources, 2, targets, 2, four));
    CHECK(four[0] == 4 && four[1] == 8.5 && isinf(four[2]) && four[3] == 1.5);
    OK(pspdb_matrix(snapshot, NULL, 0, targets, 2, NULL));

    pspdb_route *route;
    OK(pspdb_path(snapshot, ONE, DOCK, &route));
    CHECK(route->distance == 8.5 && route->vertex_count == 4 && route->edge_count == 3);
    CHECK(route->vertices[1].number == 2 && route->vertices[1].name == NULL);
    CHECK(strcmp(route->vertices[3].name, "dock") == 0);
    CHECK(route->edges[0] == 0 && route->edges[1] == 1 && route->edges[2] == 3);
    pspdb_route_free(route);
    OK(pspdb_path(snapshot, DOCK, ONE, &route));
    CHECK(route == NULL);
}

static void mistakes(const pspdb_snapshot *snapshot) {
    double distance;
    pspdb_store *store;
    CHECK(pspdb_distance(snapshot, ONE, (pspdb_id){99, NULL}, &distance) == PSPDB_STATUS_UNKNOWN_VERTEX);
    CHECK(strstr(pspdb_error(), "99"));
    CHECK(pspdb_distance(NULL, ONE, TWO, &distance) == PSPDB_STATUS_INPUT);
    CHECK(pspdb_distance(snapshot, ONE, TWO, NULL) == PSPDB_STATUS_INPUT);
    CHECK(pspdb_distance(snapshot, ONE, (pspdb_id){0, "\xff"}, &distance) == PSPDB_STATUS_INPUT);
    CHECK(pspdb_distances(snapshot, NULL, NULL, 1, &distance) == PSPDB_STATUS_INPUT);
    CHECK(pspdb_open("nowhere", false, &store) == PSPDB_STATUS_NOT_A_STORE && store == NULL);
    CHECK(pspdb_open("roads.psp", true, &store) == PSPDB_STATUS_LOCKED);
    CHECK(pspdb_build("roads.csv", "roads.psp", &store) == PSPDB_STATUS_EXISTS);
}

int main(void) {
    pspdb_store *writer, *reader;
    pspdb_snapshot *before, *after;
    OK(pspdb_build("roads.csv", "roads.psp", &writer));
    OK(pspdb_open("roads.psp", false, &reader));
    OK(pspdb_latest(reader, NULL, &before));
    queries(before);
    mistakes(before);

    uint64_t sequence;
    pspdb_batch *batch = pspdb_batch_new();
    OK(pspdb_batch_add(batch, PSPDB_CLOSE, TWO, THREE, 0));
    OK(pspdb_batch_metric(batch, "weight"));
    OK(pspdb_batch_add(batch, PSPDB_SET, ONE, THREE, 8.1));
    OK(pspdb_batch_edge(batch, 2));
    CHECK(pspdb_batch_add(batch, 77, ONE, TWO, 0) == PSPDB_STATUS_INPUT);
    CHECK(pspdb_commit(reader, batch, NULL) == PSPDB_STATUS_READ_ONLY);
    OK(pspdb_commit(writer, batch, &sequence));
    CHECK(sequence == 1);
    OK(pspdb_batch_add(batch, PSPDB_SET, ONE, TWO, NAN));
    CHECK(pspdb_commit(writer, batch, NULL) == PSPDB_STATUS_INPUT);
    pspdb_batch_free(batch);

    double distance;
    CHECK(pspdb_latest(reader, "fuel", &after) == PSPDB_STATUS_INPUT && after == NULL);
    OK(pspdb_latest(reader, "weight", &after));
    OK(pspdb_close(writer));
    OK(pspdb_close(reader));
    OK(pspdb_distance(after, ONE, DOCK, &distance));
    CHECK(distance == 9.6);
    queries(before);
    pspdb_snapshot_free(before);
    pspdb_snapshot_free(after);
    OK(pspdb_close(NULL));
    return 0;
}
