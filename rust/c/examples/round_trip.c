// Compresses two leads within 25 microvolts, saves them, opens the file and reads a window.
//
//     round_trip OUTPUT.ecgz

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "ecgrs.h"

enum { FS = 360, ROWS = 60 * FS, LEADS = 2, GAIN = 200 };

static void check(EcgrsStatus status) {
    if (status != ECGRS_OK) {
        fprintf(stderr, "ecgrs: %s\n", ecgrs_error_text());
        exit(1);
    }
}

static void save(const char *path, EcgrsBytes bytes) {
    FILE *out = fopen(path, "wb");
    if (!out || fwrite(bytes.data, 1, bytes.size, out) != bytes.size || fclose(out) != 0) {
        perror(path);
        exit(1);
    }
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: %s OUTPUT.ecgz\n", argv[0]);
        return 2;
    }
    // A spike each second, over some noise.
    static int16_t counts[ROWS][LEADS];
    for (int row = 0; row < ROWS; row++) {
        for (int lead = 0; lead < LEADS; lead++) {
            counts[row][lead] = (int16_t)(300 / (1 + lead + abs(row % FS - 100)) + rand() % 7);
        }
    }

    EcgrsOptions options = ecgrs_options(FS);
    options.units = "mV";
    options.gain = GAIN;
    options.max_error = 25;
    options.in_microvolts = true;
    EcgrsBytes bytes;
    check(ecgrs_compress(counts, ECGRS_INT16, ROWS, LEADS, &options, &bytes));
    save(argv[1], bytes);
    printf("%zu bytes became %zu\n", sizeof counts, bytes.size);
    ecgrs_free_bytes(&bytes);

    EcgrsFile *file;
    EcgrsInfo info;
    check(ecgrs_open(argv[1], 0, &file));
    check(ecgrs_info(file, &info));
    printf("%g s, %s\n", info.duration, info.bounds);
    for (size_t index = 0; index < info.leads; index++) {
        EcgrsLead lead;
        check(ecgrs_lead(file, index, &lead));
        printf("%s: %g Hz, in %s\n", lead.name, lead.fs, lead.units);
    }

    // The eleventh second, in millivolts.
    static double window[FS][LEADS];
    check(ecgrs_read(file, NULL, LEADS, 10 * FS, FS, &window[0][0]));
    double worst = 0;
    for (int row = 0; row < FS; row++) {
        for (int lead = 0; lead < LEADS; lead++) {
            double original = counts[10 * FS + row][lead] / (double)GAIN;
            worst = fmax(worst, fabs(window[row][lead] - original));
        }
    }
    printf("the largest error is %.0f uV\n", 1000 * worst);

    if (ecgrs_read(file, NULL, LEADS, ROWS, FS, &window[0][0]) != ECGRS_OK) {
        printf("past the end: %s\n", ecgrs_error_text());
    }
    ecgrs_close(file);
    return 0;
}
