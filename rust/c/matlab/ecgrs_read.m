function record = ecgrs_read(path, start, stop)
% ECGRS_READ  Read an .ecgz file, or a window of one.
%
%   record = ecgrs_read(path) reads all of it.
%   record = ecgrs_read(path, start, stop) reads the samples at start <= t < stop, in seconds,
%   and decodes only the chunks that hold them.
%
%   record.leads(k)        name, units, fs, start (the time of the first value), and values: a
%                          column in physical units, with NaN in gaps
%   record.annotations(k)  time, duration (or NaN), label, text and source, of those in the window
%   record.jumps           a row for each break in the file's clock: its time, and the seconds missing
%   record.name, .format, .recorded, .duration, .lossless and .bounds describe the whole file
%
%   All times count from the first sample of the file. Run ecgrs_build once before the first use.
  if nargin < 2, start = 0; end
  if nargin < 3, stop = Inf; end
  validateattributes(start, {'numeric'}, {'scalar', 'real', 'nonnan', 'nonnegative'}, 'ecgrs_read', 'start');
  validateattributes(stop, {'numeric'}, {'scalar', 'real', 'nonnan', '>=', start}, 'ecgrs_read', 'stop');
  record = ecgrs_mex(char(path), double(start), double(stop));
end
