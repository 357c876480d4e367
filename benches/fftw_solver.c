// The `rk4` step of docs/model.md as a careful user of FFTW would write it: single precision,
// measured real-to-complex plans, every thread, vectorised loops, 14 transforms a step.
//
// usage: fftw_solver N H KAPPA DT SEED STEPS WISDOM_FILE
// Takes STEPS steps from zero, and prints the milliseconds a step and the final variance as JSON.
#include <fftw3.h>
#include <math.h>
#include <omp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// The forcing, with k_f = 2, is nothing beyond this wavenumber.
enum { FORCING_REACH = 18 };

static int n, half;
static float kappa_dt;
static uint32_t seed;
// For each row of the spectrum, how many kx from 0 lie in the band.
static int *widths;
static float *stream_amplitude, *forcing_amplitude, *flow_x, *flow_y, *grid_x, *grid_y;
static fftwf_complex *theta, *stage, *work_x, *work_y;
static fftwf_plan to_grid, to_modes;

static int wavenumber(int row) { return row <= n / 2 ? row : row - n; }

// The Gaussians of `count` modes of a row, from words `pair` * 2 and `pair` * 2 + 1 of Philox.
static void draw(fftwf_complex *z, int count, int ky, uint32_t step, int pair) {
#pragma omp simd
  for (int kx = 0; kx < count; kx++) {
    int mirrored = kx == 0 && ky < 0;
    uint32_t a = kx, b = mirrored ? -ky : ky, c = step, d = 0, key_low = seed, key_high = 0;
#pragma GCC unroll 10
    for (int round = 0; round < 10; round++) {
      uint64_t first = 0xD2511F53ull * a, second = 0xCD9E8D57ull * c;
      a = (second >> 32) ^ b ^ key_low, b = second;
      c = (first >> 32) ^ d ^ key_high, d = first;
      key_low += 0x9E3779B9, key_high += 0xBB67AE85;
    }
    float radius = sqrtf(-logf(((int)((pair ? c : a) >> 9) + 0.5f) / 8388608));
    float angle = 2 * (float)M_PI * (((int)((pair ? d : b) >> 9) + 0.5f) / 8388608 - 0.5f);
    // Two sines vectorise; a sine and a cosine become one scalar sincosf.
    z[kx][0] = radius * sinf(angle + (float)M_PI_2);
    z[kx][1] = (mirrored ? -radius : radius) * sinf(angle);
  }
}

// Fills one row of work_x and work_y with the derivatives of that row of `stage`.
static void differentiate(int row) {
  int first = row * half, width = widths[row];
  float ky = wavenumber(row);
#pragma omp simd
  for (int kx = 0; kx < width; kx++) {
    float re = stage[first + kx][0], im = stage[first + kx][1];
    work_x[first + kx][0] = -kx * im, work_x[first + kx][1] = kx * re;
    work_y[first + kx][0] = -ky * im, work_y[first + kx][1] = ky * re;
  }
  memset(work_x + first + width, 0, (half - width) * sizeof *work_x);
  memset(work_y + first + width, 0, (half - width) * sizeof *work_y);
}

static void draw_flow(uint32_t step) {
#pragma omp parallel for schedule(static)
  for (int row = 0; row < n; row++) {
    draw(stage + row * half, widths[row], wavenumber(row), step, 0);
#pragma omp simd
    for (int i = row * half; i < row * half + widths[row]; i++)
      stage[i][0] *= stream_amplitude[i], stage[i][1] *= stream_amplitude[i];
    differentiate(row);
  }
  fftwf_execute_dft_c2r(to_grid, work_x, flow_y);
  // This is minus the x component.
  fftwf_execute_dft_c2r(to_grid, work_y, flow_x);
}

static void finish_row(int row, uint32_t step) {
  int first = row * half, ky = wavenumber(row);
  memcpy(theta + first, stage + first, widths[row] * sizeof *theta);
  if (abs(ky) > FORCING_REACH) return;
  fftwf_complex z[FORCING_REACH + 1];
  draw(z, FORCING_REACH + 1, ky, step, 1);
  for (int kx = 0; kx <= FORCING_REACH && kx < widths[row]; kx++)
    for (int part = 0; part < 2; part++) theta[first + kx][part] += forcing_amplitude[first + kx] * z[kx][part];
}

static void take_step(uint32_t step) {
  draw_flow(step);
#pragma omp parallel for schedule(static)
  for (int row = 0; row < n; row++) {
    memcpy(stage + row * half, theta + row * half, widths[row] * sizeof *theta);
    differentiate(row);
  }
  for (int level = 4; level >= 1; level--) {
    fftwf_execute_dft_c2r(to_grid, work_x, grid_x);
    fftwf_execute_dft_c2r(to_grid, work_y, grid_y);
#pragma omp parallel for simd schedule(static)
    for (int i = 0; i < n * n; i++) grid_x[i] = flow_x[i] * grid_x[i] - flow_y[i] * grid_y[i];
    fftwf_execute_dft_r2c(to_modes, grid_x, work_x);
    float weight = 1.0f / level, scale = 1.0f / n / n;
#pragma omp parallel for schedule(static)
    for (int row = 0; row < n; row++) {
      int first = row * half, ky = wavenumber(row), width = widths[row];
#pragma omp simd
      for (int kx = 0; kx < width; kx++) {
        float r = kappa_dt * (kx * kx + ky * ky);
        for (int part = 0; part < 2; part++)
          stage[first + kx][part] = theta[first + kx][part] + weight * (scale * work_x[first + kx][part] - r * stage[first + kx][part]);
      }
      if (row == 0) stage[0][0] = stage[0][1] = 0;
      if (level > 1) differentiate(row);
      else finish_row(row, step);
    }
  }
}

// Sets the band, and the amplitudes for D0 = 1, epsilon = 1, k_f = 2 and k_eta = N/4.
static void set_amplitudes(double h, double dt) {
  double flow_sum = 0, forcing_sum = 0;
  for (int visit = 0; visit < 2; visit++)
    for (int row = 0; row < n; row++)
      for (int kx = 0, ky = wavenumber(row); 9 * (kx * kx + ky * ky) <= n * n; kx++) {
        double k2 = kx * kx + ky * ky, copies = kx == 0 ? 1 : 2;
        widths[row] = kx + 1;
        if (k2 == 0) continue;
        double flow = exp(-16 * k2 / n / n) * pow(k2 + 1, -1 - h), forcing = exp(-k2 / 4);
        if (visit == 0) flow_sum += copies * flow, forcing_sum += copies * forcing;
        else {
          stream_amplitude[row * half + kx] = sqrt(2 * flow / flow_sum * dt / k2);
          forcing_amplitude[row * half + kx] = sqrt(forcing / forcing_sum * dt);
        }
      }
}

static void *zeros(size_t bytes) { return memset(fftwf_malloc(bytes), 0, bytes); }

int main(int argc, char **argv) {
  if (argc != 8) return fputs("usage: fftw_solver N H KAPPA DT SEED STEPS WISDOM_FILE\n", stderr), 2;
  n = atoi(argv[1]), half = n / 2 + 1, seed = atoi(argv[5]);
  double dt = atof(argv[4]);
  int steps = atoi(argv[6]);
  kappa_dt = atof(argv[3]) * dt;
  size_t modes = (size_t)n * half, points = (size_t)n * n;
  widths = zeros(n * sizeof *widths);
  stream_amplitude = zeros(4 * modes), forcing_amplitude = zeros(4 * modes);
  theta = zeros(8 * modes), stage = zeros(8 * modes), work_x = zeros(8 * modes), work_y = zeros(8 * modes);
  flow_x = zeros(4 * points), flow_y = zeros(4 * points), grid_x = zeros(4 * points), grid_y = zeros(4 * points);
  set_amplitudes(atof(argv[2]), dt);

  fftwf_init_threads();
  fftwf_plan_with_nthreads(omp_get_max_threads());
  fftwf_import_wisdom_from_filename(argv[7]);
  to_grid = fftwf_plan_dft_c2r_2d(n, n, work_x, grid_x, FFTW_MEASURE);
  to_modes = fftwf_plan_dft_r2c_2d(n, n, grid_x, work_x, FFTW_MEASURE | FFTW_DESTROY_INPUT);
  fftwf_export_wisdom_to_filename(argv[7]);

  // The first step warms up, and is not timed.
  take_step(0);
  double start = omp_get_wtime();
  for (int step = 1; step < steps; step++) take_step(step);
  double seconds = omp_get_wtime() - start, variance = 0;
  for (size_t i = 0; i < modes; i++) variance += (i % half ? 2 : 1) * ((double)theta[i][0] * theta[i][0] + (double)theta[i][1] * theta[i][1]);
  printf("{\"ms_per_step\": %g, \"variance\": %.9g}\n", 1e3 * seconds / (steps - 1), variance);
}
