# Writes OUTPUT, a source file that defines source_hash(), from the files listed in LIST.
file(STRINGS ${LIST} files ENCODING UTF-8)
set(hashes "")
foreach(file IN LISTS files)
  file(SHA1 ${file} hash)
  string(APPEND hashes ${hash})
endforeach()
string(SHA1 hash "${hashes}")
file(WRITE ${OUTPUT} "namespace penning {\nconst char* source_hash() { return \"${hash}\"; }\n}\n")
