#include "engine/preset/ball.h"

#include "engine/coarse/survey.h"
#include "engine/symbolic/minimum_degree.h"

/* The ball has one row in so many, within bounds. Its core has one in so many of its own. */
enum { ONE_IN = 16, FEWEST = 1024, MOST = 8192, CORE = 4 };

typedef struct {
  const ic_matrix *matrix;
  double dense;
  int32_t count, *rows;
  int32_t *places; /* of each row of the matrix among those, from 1; or 0 */
} search;

/* A dense row would bring all others near. */
static void reach(search *s, int32_t row)
{
  if (s->places[row] || (double)(s->matrix->starts[row + 1] - s->matrix->starts[row]) > s->dense) return;
  s->rows[s->count++] = row;
  s->places[row] = s->count;
}

/* Where a component ends, the search starts again in another. */
static void grow(search *s, int32_t size)
{
  const ic_matrix *m = s->matrix;
  for (int32_t head = 0, seed = 1; s->count < size && seed <= size;) {
    if (head == s->count) reach(s, ic_sampled_row(m->n, 0, seed++));
    if (head == s->count) continue;
    const int32_t row = s->rows[head++];
    for (int64_t k = m->starts[row]; k < m->starts[row + 1] && s->count < size; k++) reach(s, m->columns[k]);
  }
}

static ic_ball count_entries(const search *s)
{
  const ic_matrix *m = s->matrix;
  int64_t entries = 0, leaving = 0;
  for (const int32_t *row = s->rows; row < s->rows + s->count; row++)
    for (int64_t k = m->starts[*row]; k < m->starts[*row + 1]; k++, entries++) leaving += !s->places[m->columns[k]];
  return (ic_ball){(double)entries, (double)leaving, 0};
}

/* Of the complete factor of the first `size` rows, with room for so many entries among them. */
static ic_status count_fill(ic_arena *scratch, const search *s, int32_t size, int64_t room, ic_fill *fill)
{
  const ic_matrix *m = s->matrix;
  int64_t *starts = ic_allocate(scratch, (int64_t)size + 1, sizeof *starts), count = 0;
  int32_t *columns = ic_allocate(scratch, room + size + 1, sizeof *columns);
  const uint8_t *nodes = ic_allocate_zeroed(scratch, size, sizeof *nodes);
  ic_elimination_tree tree;
  ic_graph graph;
  if (scratch->failed) return IC_NO_MEMORY;
  for (int32_t i = starts[0] = 0; i < size; starts[++i] = count) {
    columns[count++] = i;
    for (int64_t k = m->starts[s->rows[i]]; k < m->starts[s->rows[i] + 1]; k++) {
      const int32_t j = columns[count] = s->places[m->columns[k]] - 1;
      count += j > i && j < size;
    }
  }
  IC_TRY(ic_graph_build(scratch, &(ic_upper){size, starts, starts + 1, columns, NULL, .lacks_diagonal = false}, nodes,
                        &graph));
  IC_TRY(ic_minimum_degree(scratch, &graph, (ic_fill_budget){INFINITY, INFINITY}, &tree));
  *fill = tree.fill;
  return IC_OK;
}

/* A count grows with a power of the rows: from 1 for a tree or a band, up to `most` for a body in space. A small ball
   overstates the power, since it is mostly surface. */
static double extrapolate(double of_core, double of_ball, double growth, double most)
{
  const double lasting = 0.7, power = 1 + lasting * (log(of_ball / of_core) / log(CORE) - 1);
  return of_ball * pow(growth, fmin(fmax(power, 1), most));
}

static ic_status measure(ic_arena *scratch, const ic_matrix *m, int32_t node_width, ic_ball *ball)
{
  const int32_t size = (int32_t)ic_max(ic_min((double)m->n / ONE_IN, MOST), ic_min((double)m->n / CORE, FEWEST));
  const double entries = (double)m->starts[m->n];
  search s = {m, ic_dense_degree(m->n), 0, ic_allocate(scratch, size, sizeof *s.rows),
              ic_allocate_zeroed(scratch, m->n, sizeof *s.places)};
  ic_fill core, all, whole = {entries / 2, 0};
  if (scratch->failed) return IC_NO_MEMORY;
  grow(&s, size);
  *ball = count_entries(&s);
  if (s.count >= CORE && !ic_ball_expands(ball->entries, ball->leaving)) {
    IC_TRY(count_fill(scratch, &s, s.count / CORE, (int64_t)ball->entries, &core));
    IC_TRY(count_fill(scratch, &s, s.count, (int64_t)ball->entries, &all));
    whole.entries = extrapolate(core.entries, all.entries, (double)m->n / s.count, 4.0 / 3);
    whole.flops = extrapolate(core.flops, all.flops, (double)m->n / s.count, 2);
  }
  const double nodes = (double)m->n / node_width;
  ball->complete_cost = ic_cost_of_ordering(nodes, entries / node_width / node_width) + ic_cost_of_complete(whole);
  return IC_OK;
}

ic_ball ic_measure_ball(ic_ledger *ledger, const ic_matrix *matrix, int32_t node_width)
{
  ic_arena scratch = ic_arena_open(ledger);
  ic_ball ball = {0};
  if (measure(&scratch, matrix, node_width, &ball) != IC_OK) ball.complete_cost = INFINITY;
  ic_arena_release(&scratch);
  return ball;
}
