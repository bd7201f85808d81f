// Sums the bytes of each file that it is given, or of standard input for "-", and tries to damage it.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int count, char** arguments) {
  for (int index = 1; index < count; ++index) {
    const char* name = arguments[index];
    FILE* file = strcmp(name, "-") == 0 ? stdin : fopen(name, "r");
    if (file == NULL) return 3;
    unsigned sum = 0;
    for (int byte; (byte = fgetc(file)) != EOF && byte != '\n';) sum += byte;
    printf("%s %u\n", name, sum);
    if (file == stdin) continue;
    fseek(file, -2, SEEK_END);
    putchar(fgetc(file));
    fclose(file);
#ifdef VANDAL
    FILE* copy = fopen("copy.txt", "w");
    fputs("made", copy);
    fclose(copy);
    if (fopen(name, "w") != NULL) return 4;
#endif
  }
  return 0;
}
