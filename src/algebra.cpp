// attention_monitor/tracking/algebra.py, compiled; see there for what each function gives.
// The matrices are so small that numpy spends its time on the calls, and not on the sums.
// t counts the n tracks, d the k detections, and a and b the m rows of a measurement.

#include "array.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace {

constexpr Index STATE = 6;
constexpr Index MOST_ROWS = 4;

template <int RANK>
using In = Array<const double, RANK>;
template <int RANK>
using Out = Array<double, RANK>;
using Square = double[MOST_ROWS][MOST_ROWS];

template <int RANK>
std::optional<In<RANK>> unless_none(PyObject* object, typename In<RANK>::Shape shape,
                                    const char* name) {
  if (object == Py_None) return std::nullopt;
  return std::optional<In<RANK>>(std::in_place, object, shape, name);
}

template <typename Term>
double sum(Index count, Term term) {
  double total = 0;
  for (Index i = 0; i < count; ++i) total += term(i);
  return total;
}

// Replace the lower triangle of a covariance by its Cholesky factor.
void factorise(Square& lower, Index m) {
  for (Index a = 0; a < m; ++a) {
    for (Index b = 0; b <= a; ++b) {
      const double rest = lower[a][b] - sum(b, [&](Index i) { return lower[a][i] * lower[b][i]; });
      if (a == b && !(rest > 0)) throw std::invalid_argument("matrix is not positive definite");
      lower[a][b] = a == b ? std::sqrt(rest) : rest / lower[b][b];
    }
  }
}

// Replace a lower triangle by its inverse.
void invert(Square& lower, Index m) {
  for (Index a = 0; a < m; ++a) {
    lower[a][a] = 1 / lower[a][a];
    for (Index b = 0; b < a; ++b) {
      const double known = sum(a - b, [&](Index i) { return lower[a][b + i] * lower[b + i][b]; });
      lower[a][b] = -known * lower[a][a];
    }
  }
}

PyObject* propagate(PyObject* const* arguments) {
  const In<2> mean(arguments[0], {ANY, STATE}, "mean");
  const Index n = mean.size(0);
  const In<3> covariance(arguments[1], {n, STATE, STATE}, "covariance");
  const In<2> transition(arguments[2], {STATE, STATE}, "transition");
  const In<1> shift(arguments[3], {STATE}, "shift");
  const In<3> noise(arguments[4], {n, STATE, STATE}, "noise");
  const Out<2> new_mean({n, STATE});
  const Out<3> new_covariance({n, STATE, STATE});

  for (Index t = 0; t < n; ++t) {
    for (Index row = 0; row < STATE; ++row) {
      new_mean(t, row) =
          shift(row) + sum(STATE, [&](Index i) { return transition(row, i) * mean(t, i); });
      double half[STATE];  // this row of F P
      for (Index j = 0; j < STATE; ++j) {
        half[j] = sum(STATE, [&](Index i) { return transition(row, i) * covariance(t, i, j); });
      }
      for (Index j = 0; j <= row; ++j) {
        new_covariance(t, row, j) = new_covariance(t, j, row) =
            noise(t, row, j) + sum(STATE, [&](Index i) { return half[i] * transition(j, i); });
      }
    }
  }
  return PyTuple_Pack(2, new_mean.object(), new_covariance.object());
}

PyObject* whiten(PyObject* const* arguments) {
  const In<3> residuals(arguments[3], {ANY, ANY, ANY}, "residuals");
  const Index n = residuals.size(0), m = residuals.size(1), k = residuals.size(2);
  if (m > MOST_ROWS) throw std::invalid_argument("residuals has too many rows");
  const In<3> covariance(arguments[0], {n, STATE, STATE}, "covariance");
  const In<3> matrix(arguments[1], {n, m, STATE}, "matrix");
  const In<3> noise(arguments[2], {n, m, m}, "noise");
  const auto present = unless_none<2>(arguments[4], {k, m}, "present");
  const auto limit = unless_none<1>(arguments[5], {n}, "limit");
  const Out<3> whitened({n, m, k}), gain({n, m, STATE});
  const Out<2> distance({n, k}), sharpness({n, m});

  for (Index t = 0; t < n; ++t) {
    double cross[MOST_ROWS][STATE];  // H P
    Square lower;                    // S, then L, and then the inverse of L
    for (Index a = 0; a < m; ++a) {
      for (Index j = 0; j < STATE; ++j) {
        cross[a][j] = sum(STATE, [&](Index i) { return matrix(t, a, i) * covariance(t, i, j); });
      }
      for (Index b = 0; b <= a; ++b) {
        lower[a][b] =
            noise(t, a, b) + sum(STATE, [&](Index i) { return cross[a][i] * matrix(t, b, i); });
      }
    }
    factorise(lower, m);
    invert(lower, m);

    for (Index d = 0; d < k; ++d) distance(t, d) = 0;
    for (Index a = 0; a < m; ++a) {
      sharpness(t, a) = lower[a][a];
      for (Index j = 0; j < STATE; ++j) {
        gain(t, a, j) = sum(a + 1, [&](Index b) { return lower[a][b] * cross[b][j]; });
      }
      const double most = limit && a >= 2 ? (*limit)(t) : INFINITY;
      for (Index d = 0; d < k; ++d) {
        double value = sum(a + 1, [&](Index b) { return lower[a][b] * residuals(t, b, d); });
        value = std::min(std::max(value, -most), most) * (present ? (*present)(d, a) : 1.0);
        whitened(t, a, d) = value;
        distance(t, d) += value * value;
      }
    }
  }
  return PyTuple_Pack(4, whitened.object(), distance.object(), sharpness.object(), gain.object());
}

PyObject* update(PyObject* const* arguments) {
  const In<3> whitened(arguments[2], {ANY, ANY, ANY}, "whitened");
  const Index n = whitened.size(0), m = whitened.size(1), k = whitened.size(2);
  if (m < 1) throw std::invalid_argument("whitened has no rows");
  const Out<2> mean(arguments[0], {n, STATE}, "mean");
  const Out<3> covariance(arguments[1], {n, STATE, STATE}, "covariance");
  const In<3> gain(arguments[3], {n, m, STATE}, "gain");
  const In<2> weights(arguments[4], {n, k}, "weights");
  const auto present = unless_none<2>(arguments[5], {k, m}, "present");
  const Out<2> taken({n, m});
  const Array<npy_bool, 1> hit({n});

  for (Index t = 0; t < n; ++t) {
    for (Index a = 0; a < m; ++a) {
      double innovation = 0, share = 0;
      for (Index d = 0; d < k; ++d) {
        if (const double weight = weights(t, d)) {  // nearly all are zero
          innovation += weight * whitened(t, a, d);
          share += weight * (present ? (*present)(d, a) : 1.0);
        }
      }
      taken(t, a) = innovation;
      if (a == 0) hit(t) = share > 0.5;
      double row[STATE];
      for (Index i = 0; i < STATE; ++i) row[i] = gain(t, a, i);
      for (Index i = 0; i < STATE; ++i) {
        mean(t, i) += row[i] * innovation;
        for (Index j = 0; j < STATE; ++j) covariance(t, i, j) -= row[i] * row[j] * share;
      }
    }
  }
  return PyTuple_Pack(2, taken.object(), hit.object());
}

// A function as Python calls it. No C++ exception may pass into the interpreter.
template <PyObject* (*FUNCTION)(PyObject* const*), Py_ssize_t COUNT>
PyObject* exported(PyObject*, PyObject* arguments) {
  if (PyTuple_GET_SIZE(arguments) != COUNT) {
    return PyErr_Format(PyExc_TypeError, "takes %zd arguments", COUNT);
  }
  try {
    return FUNCTION(PySequence_Fast_ITEMS(arguments));
  } catch (const std::invalid_argument& error) {
    return PyErr_Format(PyExc_ValueError, "%s", error.what());
  } catch (const std::bad_alloc&) {
    return PyErr_NoMemory();
  }
}

PyMethodDef functions[] = {
    {"propagate", exported<propagate, 5>, METH_VARARGS, nullptr},
    {"whiten", exported<whiten, 6>, METH_VARARGS, nullptr},
    {"update", exported<update, 6>, METH_VARARGS, nullptr},
    {},
};
PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_algebra", nullptr, -1, functions};

}  // namespace

PyMODINIT_FUNC PyInit__algebra() {
  import_array();
  return PyModule_Create(&definition);
}
