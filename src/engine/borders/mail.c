/* The contributions on their way to the borders. A parcel has a letter from each of the sender's parts: its open rows
   from the addressee's on, and the contributions that have one of the addressee's. */
#include <stdlib.h>
#include "engine/borders/steps.h"

typedef struct {
  int64_t bytes;
  int32_t row_count, count;
  ic_open_row rows[]; /* and then the contributions, whose pointers mean nothing yet */
} letter;

static int32_t first_of_turn(const ic_stage *from, int32_t turn)
{
  int32_t first = 0;
  while (first < from->open_count && from->open[first].at.turn < turn) first++;
  return first;
}

static void copy_contribution(const ic_contribution *c, int32_t begin, int32_t first_row, ic_contribution *copy)
{
  const size_t row_bytes = c->width * ic_storage_size((ic_precision)c->carrier);
  const int32_t length = c->length - begin;
  memset(copy, 0, ic_contribution_bytes(c->width, (ic_precision)c->carrier, length));
  copy->length = length;
  copy->width = c->width;
  copy->carrier = c->carrier;
  for (int32_t i = 0; i < length; i++)
    copy->rows[i] = (ic_leveled_row){c->rows[begin + i].row - first_row, c->rows[begin + i].level};
  memcpy(copy->rows + length, (const char *)c->values + (size_t)begin * row_bytes, (size_t)length * row_bytes);
}

/* Returns its bytes. Without a place, it only counts them. */
static int64_t write_letter(const ic_stage *from, int32_t turn, letter *to)
{
  const int32_t first = first_of_turn(from, turn), end = first_of_turn(from, turn + 1);
  const int32_t row_count = end > first ? from->open_count - first : 0;
  size_t bytes = sizeof(letter) + (size_t)row_count * sizeof(ic_open_row);
  int32_t count = 0;
  for (const ic_contribution *c = from->handover.first; c && row_count > 0; c = c->next) {
    int32_t begin = 0;
    while (begin < c->length && c->rows[begin].row < first) begin++;
    if (begin == c->length || c->rows[begin].row >= end) continue;
    if (to) copy_contribution(c, begin, first, (ic_contribution *)((char *)to + bytes));
    bytes += ic_contribution_bytes(c->width, (ic_precision)c->carrier, c->length - begin);
    count++;
  }
  if (to) *to = (letter){(int64_t)bytes, row_count, count};
  if (to && row_count > 0) memcpy(to->rows, from->open + first, (size_t)row_count * sizeof(ic_open_row));
  return (int64_t)bytes;
}

static int64_t write_parcel(const ic_borders *b, int32_t turn, int64_t *words)
{
  const int64_t word = sizeof *words, first = write_letter(&b->interior, turn, (letter *)words) / word;
  return first + write_letter(&b->border, turn, words ? (letter *)(words + first) : NULL) / word;
}

ic_status ic_mailbox_open(const ic_borders *b, ic_mailbox *m)
{
  *m = (ic_mailbox){.arena = ic_arena_open(b->arena.ledger), .received = ic_arena_open(b->arena.ledger)};
  m->parcels = ic_allocate_zeroed(&m->arena, b->peers->neighbour_count, sizeof *m->parcels);
  m->counts = ic_allocate_zeroed(&m->arena, b->peers->neighbour_count, sizeof *m->counts);
  return m->arena.failed ? IC_NO_MEMORY : IC_OK;
}

static bool is_on_the_way(const ic_peers *peers, int32_t k, int32_t colour)
{
  const int32_t own = peers->self.colour, other = peers->neighbours[k].colour;
  return (own < other ? own : other) == colour;
}

static ic_status deliver(ic_arena *outgoing, const ic_borders *b, int32_t colour, ic_mailbox *m)
{
  const ic_peers *peers = b->peers;
  const bool sends = peers->self.colour == colour;
  ic_status status = IC_OK;
  for (int32_t k = 0; k < peers->neighbour_count; k++) {
    if (!is_on_the_way(peers, k, colour)) continue;
    if (sends) m->counts[k] = write_parcel(b, peers->neighbours[k].turn, NULL);
    m->parcels[k] = (ic_parcel){1, m->counts + k};
  }
  peers->post(peers->context, colour, m->parcels);
  for (int32_t k = 0; k < peers->neighbour_count; k++) {
    if (!is_on_the_way(peers, k, colour)) continue;
    int64_t *words = ic_allocate(sends ? outgoing : &m->received, m->counts[k], sizeof *words);
    m->parcels[k] = (ic_parcel){m->counts[k], words};
    if (!words || m->counts[k] > INT32_MAX) status = IC_NO_MEMORY;
    else if (sends) write_parcel(b, peers->neighbours[k].turn, words);
  }
  IC_TRY(ic_agree(peers, status));
  peers->post(peers->context, colour, m->parcels);
  return IC_OK;
}

ic_status ic_deliver(const ic_borders *b, int32_t colour, ic_mailbox *m)
{
  ic_arena outgoing = ic_arena_open(m->arena.ledger);
  const ic_status status = deliver(&outgoing, b, colour, m);
  ic_arena_release(&outgoing);
  return status;
}

/* Lists them in the order of their columns: those of the interiors, and then those of the borders. */
static int32_t list_letters(const ic_peers *peers, const ic_mailbox *m, letter *own, letter **letters)
{
  int32_t earlier = 0;
  while (earlier < peers->neighbour_count && peers->neighbours[earlier].turn < peers->self.turn) earlier++;
  letters[earlier] = own;
  for (int32_t k = 0; k < earlier; k++) {
    letters[k] = (letter *)m->parcels[k].words;
    letters[earlier + 1 + k] = (letter *)((char *)letters[k] + letters[k]->bytes);
  }
  return 2 * earlier + 1;
}

static ic_contribution *first_contribution(letter *l)
{
  return (ic_contribution *)(l->rows + l->row_count);
}

static ic_contribution *following(ic_contribution *c)
{
  return (ic_contribution *)((char *)c + ic_contribution_bytes(c->width, (ic_precision)c->carrier, c->length));
}

static bool is_neighbour(const ic_peers *peers, int32_t turn)
{
  for (int32_t k = 0; k < peers->neighbour_count; k++)
    if (peers->neighbours[k].turn == turn) return true;
  return false;
}

/* Appends the rows of neighbours in which the letter has an entry. */
static ic_open_row *note_open_rows(const ic_peers *peers, letter *l, int32_t *used, ic_open_row *list)
{
  ic_contribution *c = first_contribution(l);
  memset(used, 0, (size_t)l->row_count * sizeof *used);
  for (int32_t k = 0; k < l->count; k++, c = following(c))
    for (int32_t i = 0; i < c->length; i++) used[c->rows[i].row] = true;
  for (int32_t i = 0; i < l->row_count; i++)
    if (used[i] && is_neighbour(peers, l->rows[i].at.turn)) *list++ = l->rows[i];
  return list;
}

static int32_t sort_distinct(ic_open_row *rows, int64_t count)
{
  int32_t distinct = 0;
  qsort(rows, (size_t)count, sizeof *rows, ic_compare_remote_rows);
  for (int64_t k = 0; k < count; k++)
    if (k == 0 || ic_compare_remote_rows(rows + k, rows + distinct - 1) != 0) rows[distinct++] = rows[k];
  return distinct;
}

/* In the border's part, or -1. */
static int32_t find_row(const ic_borders *b, const ic_open_row *row)
{
  const ic_stage *s = &b->border;
  if (row->at.turn == b->peers->self.turn) return row->at.position;
  const ic_open_row *found = bsearch(row, s->open, (size_t)s->open_count, sizeof *row, ic_compare_remote_rows);
  return found ? s->part.eliminated + (int32_t)(found - s->open) : -1;
}

static void renumber(const int32_t *numbers, ic_contribution *c)
{
  const size_t row_bytes = c->width * ic_storage_size((ic_precision)c->carrier);
  char *values = c->values = c->rows + c->length;
  int32_t kept = 0;
  for (int32_t i = 0; i < c->length; i++) {
    if (numbers[c->rows[i].row] < 0) continue;
    if (kept < i) memcpy(values + (size_t)kept * row_bytes, values + (size_t)i * row_bytes, row_bytes);
    c->rows[kept++] = (ic_leveled_row){numbers[c->rows[i].row], c->rows[i].level};
  }
  c->length = kept;
}

static void link_contributions(ic_borders *b, int32_t count, letter **letters, int32_t *numbers)
{
  ic_contribution *first = NULL, **link = &first;
  for (letter **l = letters; l < letters + count; l++) {
    ic_contribution *next = first_contribution(*l);
    for (int32_t i = 0; i < (*l)->row_count; i++) numbers[i] = find_row(b, (*l)->rows + i);
    for (int32_t k = 0; k < (*l)->count; k++) {
      ic_contribution *c = *link = next;
      next = following(c);
      renumber(numbers, c);
      link = &c->next;
    }
  }
  b->border.part.given = first;
}

ic_status ic_read_mail(ic_borders *b, ic_mailbox *m)
{
  const ic_peers *peers = b->peers;
  ic_stage *border = &b->border;
  letter *own = ic_allocate(&m->received, write_letter(&b->interior, peers->self.turn, NULL), 1);
  letter **letters = ic_allocate(&m->arena, 2 * (int64_t)peers->neighbour_count + 1, sizeof(letter *));
  if (!own || !letters) return IC_NO_MEMORY;
  write_letter(&b->interior, peers->self.turn, own);
  const int32_t count = list_letters(peers, m, own, letters);
  int64_t rows = b->later_count;
  for (int32_t k = 0; k < count; k++) rows += letters[k]->row_count;
  int32_t *numbers = ic_allocate(&m->arena, rows, sizeof *numbers);
  ic_open_row *end = border->open = ic_allocate(&border->arena, rows, sizeof *end);
  if (!numbers || !end) return IC_NO_MEMORY;
  for (int32_t k = 0; k < b->later_count; k++) *end++ = b->later_rows[k];
  for (int32_t k = 0; k < count; k++) end = note_open_rows(peers, letters[k], numbers, end);
  border->open_count = sort_distinct(border->open, end - border->open);
  for (int32_t k = 0; k < b->later_count; k++)
    b->later_in_border[k] = find_row(b, b->later_rows + k) - border->part.eliminated;
  link_contributions(b, count, letters, numbers);
  return IC_OK;
}
