// What ecgrs_read.m calls, in Octave and in MATLAB: record = ecgrs_mex(path, start, stop).

#include <math.h>

#include "ecgrs.h"
#include "mex.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof(array)[0]))

// An error or a lack of memory leaves the function at once. The next call then closes the file.
static EcgrsFile *file;

static void close_file(void) {
    ecgrs_close(file);
    file = NULL;
}

static void check(EcgrsStatus status) {
    if (status != ECGRS_OK) {
        close_file();
        mexErrMsgIdAndTxt("ecgrs:read", "%s", ecgrs_error_text());
    }
}

static void set_text(mxArray *structs, size_t index, const char *field, const char *text) {
    mxSetField(structs, index, field, mxCreateString(text));
}

static void set_number(mxArray *structs, size_t index, const char *field, double number) {
    mxSetField(structs, index, field, mxCreateDoubleScalar(number));
}

// The first sample at or after a time, forgiving the rounding in index / fs.
static uint64_t sample_at(double seconds, const EcgrsLead *lead) {
    double sample = ceil(seconds * lead->fs * (1 - 1e-14) - 1e-6);
    return (uint64_t)fmin(fmax(sample, 0), (double)lead->length);
}

static mxArray *read_leads(size_t count, double start, double stop) {
    const char *fields[] = {"name", "units", "fs", "start", "values"};
    mxArray *leads = mxCreateStructMatrix(1, count, COUNT(fields), fields);
    // Leads are coded together, so each run of like ones is read at once.
    for (size_t first = 0, width; first < count; first += width) {
        EcgrsLead lead, next;
        size_t *numbers = mxCalloc(count, sizeof *numbers);
        check(ecgrs_lead(file, first, &lead));
        for (width = 0; first + width < count; width++) {
            check(ecgrs_lead(file, first + width, &next));
            if (next.fs != lead.fs || next.length != lead.length) break;
            numbers[width] = first + width;
            set_text(leads, first + width, "name", next.name);
            set_text(leads, first + width, "units", next.units);
        }
        uint64_t begin = sample_at(start, &lead);
        size_t rows = (size_t)(sample_at(stop, &lead) - begin);
        mxArray *table = mxCreateDoubleMatrix(width, rows, mxREAL);
        double *cells = mxGetPr(table);
        check(ecgrs_read(file, numbers, width, begin, rows, cells));
        for (size_t column = 0; column < width; column++) {
            mxArray *values = mxCreateDoubleMatrix(rows, 1, mxREAL);
            double *own = mxGetPr(values);
            for (size_t row = 0; row < rows; row++) own[row] = cells[row * width + column];
            mxSetField(leads, first + column, "values", values);
            set_number(leads, first + column, "fs", lead.fs);
            set_number(leads, first + column, "start", (double)begin / lead.fs);
        }
        mxDestroyArray(table);
        mxFree(numbers);
    }
    return leads;
}

static mxArray *read_annotations(double start, double stop) {
    size_t count, kept = 0;
    check(ecgrs_annotation_count(file, &count));
    EcgrsAnnotation *all = mxCalloc(count + 1, sizeof *all);
    for (size_t index = 0; index < count; index++) {
        check(ecgrs_annotation(file, index, &all[kept]));
        double end = all[kept].time + fmax(all[kept].duration, 0);
        kept += all[kept].time < stop && (end >= start || start == 0);
    }
    const char *fields[] = {"time", "duration", "label", "text", "source"};
    mxArray *annotations = mxCreateStructMatrix(1, kept, COUNT(fields), fields);
    for (size_t index = 0; index < kept; index++) {
        set_number(annotations, index, "time", all[index].time);
        set_number(annotations, index, "duration", all[index].duration);
        set_text(annotations, index, "label", all[index].label);
        set_text(annotations, index, "text", all[index].text);
        set_text(annotations, index, "source", all[index].source);
    }
    mxFree(all);
    return annotations;
}

static mxArray *read_jumps(size_t count) {
    mxArray *jumps = mxCreateDoubleMatrix(count, 2, mxREAL);
    for (size_t index = 0; index < count; index++) {
        EcgrsJump jump;
        check(ecgrs_jump(file, index, &jump));
        mxGetPr(jumps)[index] = jump.at;
        mxGetPr(jumps)[count + index] = jump.seconds;
    }
    return jumps;
}

void mexFunction(int outputs, mxArray *out[], int inputs, const mxArray *in[]) {
    if (outputs > 1 || inputs != 3 || !mxIsChar(in[0]) || !mxIsDouble(in[1]) || !mxIsDouble(in[2])) {
        mexErrMsgIdAndTxt("ecgrs:usage", "call ecgrs_read(path, start, stop) instead");
    }
    // The library keeps threads and data of its own, so its code must stay loaded.
    if (!mexIsLocked()) mexLock();
    double start = mxGetScalar(in[1]), stop = mxGetScalar(in[2]);
    EcgrsInfo info;
    close_file();
    check(ecgrs_open(mxArrayToString(in[0]), 0, &file));
    check(ecgrs_info(file, &info));
    if (start > info.duration) {
        close_file();
        mexErrMsgIdAndTxt("ecgrs:read", "start (%g s) is after the end (%g s)", start, info.duration);
    }
    const char *fields[] = {"name",   "format", "recorded",    "duration", "lossless",
                            "bounds", "leads",  "annotations", "jumps"};
    out[0] = mxCreateStructMatrix(1, 1, COUNT(fields), fields);
    set_text(out[0], 0, "name", info.name);
    set_text(out[0], 0, "format", info.format);
    set_text(out[0], 0, "recorded", info.recorded);
    set_number(out[0], 0, "duration", info.duration);
    mxSetField(out[0], 0, "lossless", mxCreateLogicalScalar(info.lossless));
    set_text(out[0], 0, "bounds", info.bounds);
    mxSetField(out[0], 0, "leads", read_leads(info.leads, start, stop));
    mxSetField(out[0], 0, "annotations", read_annotations(start, stop));
    mxSetField(out[0], 0, "jumps", read_jumps(info.jumps));
    close_file();
}
