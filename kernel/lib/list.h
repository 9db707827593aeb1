/* A circular, doubly linked list whose links live inside its items. The head is a link too. */
#pragma once

#include "kernel/lib/base.h"

struct list {
    struct list *next;
    struct list *previous;
};

#define LIST_INIT(head)                                                                            \
    {                                                                                              \
        &(head), &(head)                                                                           \
    }

/* Visit each item as `item`. The body may remove that item, but must not sleep. */
#define LIST_FOR_EACH(type, item, head, member)                                                    \
    for (type *item = CONTAINER_OF((head)->next, type, member), *item##_next;                      \
         &item->member != (head) &&                                                                \
         (item##_next = CONTAINER_OF(item->member.next, type, member), true);                      \
         item = item##_next)

static inline void list_init(struct list *head)
{
    head->next = head;
    head->previous = head;
}

static inline bool list_empty(const struct list *head)
{
    return head->next == head;
}

static inline void list_insert_before(struct list *position, struct list *link)
{
    link->next = position;
    link->previous = position->previous;
    position->previous->next = link;
    position->previous = link;
}

static inline void list_push_back(struct list *head, struct list *link)
{
    list_insert_before(head, link);
}

static inline void list_push_front(struct list *head, struct list *link)
{
    list_insert_before(head->next, link);
}

/* The link is left as an empty list, so removing it twice is harmless. */
static inline void list_remove(struct list *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    list_init(link);
}
