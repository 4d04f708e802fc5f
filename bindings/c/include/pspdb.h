// The C interface of pspdb. Made by cbindgen; see tests/header.rs.
//
// A call that can fail returns a pspdb_status, and pspdb_error() then tells why. Stores and
// snapshots may be shared between threads. Text is UTF-8 and ends in a zero byte. Each pointer must
// be valid for what its parameter describes; a null one is an error unless its meaning is given.

#ifndef PSPDB_H
#define PSPDB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Gives edges a new weight.
#define PSPDB_SET 0

// Takes edges out of use.
#define PSPDB_CLOSE 1

// Puts closed edges back in use.
#define PSPDB_OPEN 2

// Adds an edge between two vertices that exist.
#define PSPDB_INSERT 3

// Removes edges for good.
#define PSPDB_DELETE 4

// Adds the vertex `source`.
#define PSPDB_INSERT_VERTEX 5

// Removes the vertex `source`, with its edges.
#define PSPDB_DELETE_VERTEX 6

// The outcome of a call. Later versions may add values.
typedef enum pspdb_status {
  // Success.
  PSPDB_STATUS_OK = 0,
  // A null pointer, or a malformed file, id, weight or option.
  PSPDB_STATUS_INPUT = 1,
  // The operating system refused a file operation.
  PSPDB_STATUS_IO = 2,
  // The vertex is not in the graph.
  PSPDB_STATUS_UNKNOWN_VERTEX = 3,
  // No edge matches a change.
  PSPDB_STATUS_UNKNOWN_EDGE = 4,
  // The path holds no store.
  PSPDB_STATUS_NOT_A_STORE = 5,
  // The destination already exists.
  PSPDB_STATUS_EXISTS = 6,
  // A file of the store is missing, cut short or fails its checksum.
  PSPDB_STATUS_DAMAGED = 7,
  // Another writer has the store open.
  PSPDB_STATUS_LOCKED = 8,
  // The store was opened for reading, or an earlier write failed.
  PSPDB_STATUS_READ_ONLY = 9,
  // Any other failure.
  PSPDB_STATUS_OTHER = 10,
} pspdb_status;

// Changes that are applied in order, and all together or not at all. One thread uses it at a time.
typedef struct pspdb_batch pspdb_batch;

// The graph after one commit. It never changes, and may outlive its store.
typedef struct pspdb_snapshot pspdb_snapshot;

// An open store.
typedef struct pspdb_store pspdb_store;

// A vertex: `name`, or `number` if that is null. `(pspdb_id){17}` is the vertex 17.
typedef struct pspdb_id {
  // The id, where it is a number.
  uint64_t number;
  // The id, where it is text.
  const char *name;
} pspdb_id;

// A shortest path.
typedef struct pspdb_route {
  // Its length.
  double distance;
  // The number of its vertices.
  size_t vertex_count;
  // From the source to the target.
  const struct pspdb_id *vertices;
  // The number of its edges.
  size_t edge_count;
  // The id of each edge, in order.
  const uint64_t *edges;
} pspdb_route;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// An empty batch.
struct pspdb_batch *pspdb_batch_new(void);

// Adds a change to all edges from `source` to `target`. `change` is one of the constants above, and
// arguments that it has no use for are ignored. A bad weight or unknown id fails the commit.
enum pspdb_status pspdb_batch_add(struct pspdb_batch *batch,
                                  int change,
                                  struct pspdb_id source,
                                  struct pspdb_id target,
                                  double weight);

// Narrows the last change to the edge with this id, or gives an inserted edge this id.
enum pspdb_status pspdb_batch_edge(struct pspdb_batch *batch, uint64_t edge);

// Takes the weights that follow in this metric, or with null in the first.
enum pspdb_status pspdb_batch_metric(struct pspdb_batch *batch, const char *metric);

// Frees a batch. Null is ignored.
void pspdb_batch_free(struct pspdb_batch *batch);

// Applies a batch and makes it durable. `sequence`, unless it is null, gets the commit's number.
enum pspdb_status pspdb_commit(const struct pspdb_store *store,
                               const struct pspdb_batch *batch,
                               uint64_t *sequence);

// Sets `*out` to the length of a shortest path, or to infinity if there is no path.
enum pspdb_status pspdb_distance(const struct pspdb_snapshot *snapshot,
                                 struct pspdb_id source,
                                 struct pspdb_id target,
                                 double *out);

// Sets `out[i]` to the distance from `sources[i]` to `targets[i]`, on all cores.
enum pspdb_status pspdb_distances(const struct pspdb_snapshot *snapshot,
                                  const struct pspdb_id *sources,
                                  const struct pspdb_id *targets,
                                  size_t count,
                                  double *out);

// Sets `out[i * target_count + j]` to the distance from `sources[i]` to `targets[j]`, on all cores.
enum pspdb_status pspdb_matrix(const struct pspdb_snapshot *snapshot,
                               const struct pspdb_id *sources,
                               size_t source_count,
                               const struct pspdb_id *targets,
                               size_t target_count,
                               double *out);

// Sets `*out` to a shortest path, or to null if there is no path.
enum pspdb_status pspdb_path(const struct pspdb_snapshot *snapshot,
                             struct pspdb_id source,
                             struct pspdb_id target,
                             struct pspdb_route **out);

// Frees a path. Null is ignored.
void pspdb_route_free(struct pspdb_route *route);

// The message of this thread's last failure, valid until its next. Empty if there was none.
const char *pspdb_error(void);

// Builds a store at `path` from a graph file, and opens it as its writer.
enum pspdb_status pspdb_build(const char *graph_file, const char *path, struct pspdb_store **out);

// Opens a store as its one writer, or as one of any number of readers.
enum pspdb_status pspdb_open(const char *path, bool write, struct pspdb_store **out);

// Closes and frees a store, even if it fails. Null is ignored.
enum pspdb_status pspdb_close(struct pspdb_store *store);

// Takes a snapshot of the latest commit, by any process. A null `metric` is the default one.
enum pspdb_status pspdb_latest(const struct pspdb_store *store,
                               const char *metric,
                               struct pspdb_snapshot **out);

// Frees a snapshot. Null is ignored.
void pspdb_snapshot_free(struct pspdb_snapshot *snapshot);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* PSPDB_H */
