function ecgrs_build(library, folder)
% ECGRS_BUILD  Compile what ecgrs_read needs. Run "cargo build --release -p ecgrs-c" first.
%
%   ecgrs_build(library, folder) links another static library, and writes into another folder.
  here = fileparts(mfilename('fullpath'));
  if ispc
    name = 'ecgrs.lib';
    needed = {'-lntdll', '-luserenv', '-lws2_32'};
  else
    name = 'libecgrs.a';
    needed = {'-lpthread', '-ldl'};
  end
  if nargin < 1, library = fullfile(here, '..', '..', '..', 'target', 'release', name); end
  if nargin < 2, folder = here; end
  mex('-output', fullfile(folder, 'ecgrs_mex'), ['-I' fullfile(here, '..', 'include')], ...
      fullfile(here, 'ecgrs_mex.c'), library, needed{:});
end
