#ifndef FASTSLGP_FRAME_H
#define FASTSLGP_FRAME_H

#include <math.h>

/* Where one law's nodes lie, if they move: at even steps in the arctangent of a position's distance
 * from a centre. A place counts those nodes from 0. R/axis-frames.R has the same. */
typedef struct {
  double centre, width; /* the width is 0 for fixed nodes, whose places are positions */
  double low, high;     /* the positions of the first and the last node */
  double first, step;   /* the angle at the first, and between two */
  double top;           /* the place of the last */
} Frame;

/* A position off the line gets a place off it. */
static inline double frame_place(const Frame *frame, double position) {
  if (frame->width == 0)
    return position;
  if (position <= frame->low || position >= frame->high)
    return position <= frame->low ? -(position < frame->low)
                                  : frame->top + (position > frame->high);
  const double angle = atan((position - frame->centre) / frame->width);
  return fmin(fmax((angle - frame->first) / frame->step, 0), frame->top);
}

static inline double frame_position(const Frame *frame, double place) {
  if (frame->width == 0)
    return place;
  if (place <= 0 || place >= frame->top)
    return place <= 0 ? frame->low : frame->high;
  const double position = frame->centre + frame->width * tan(frame->first + place * frame->step);
  return position < frame->low ? frame->low : position > frame->high ? frame->high : position;
}

/* Places per position. */
static inline double frame_slope(const Frame *frame, double position) {
  if (frame->width == 0)
    return 1;
  const double away = (position - frame->centre) / frame->width;
  return 1 / (frame->width * frame->step * (1 + away * away));
}

#endif
