// What a tool patches, or the linker rewrites, keeps its place.
// DEFINE: %{policy} = surface
// DEFINE: %{compile} = %ours -march=rv32imafdc -mllvm -bec-policy=%{policy} -S %s -o -
// DEFINE: %{check} = \
// DEFINE:   %{compile} -fpatchable-function-entry=2 | FileCheck %s --check-prefix=NOPS && \
// DEFINE:   %{compile} --target=riscv32-linux-gnu -fxray-instrument -fxray-instruction-threshold=1 \
// DEFINE:     | FileCheck %s --check-prefix=XRAY && \
// DEFINE:   %{compile} --target=riscv32-linux-gnu -fstack-clash-protection | FileCheck %s --check-prefix=PROBE && \
// DEFINE:   %{compile} --target=riscv32-linux-gnu -fPIC -mtls-dialect=desc | FileCheck %s --check-prefix=PIC
// RUN: %{check}
// REDEFINE: %{policy} = best
// RUN: %{check}
// REDEFINE: %{policy} = worst
// RUN: %{check}

#define WORK(p) (((p)[0] ^ (p)[1]) * ((p)[2] ^ (p)[3]) + ((p)[4] ^ (p)[5]) * ((p)[6] ^ (p)[7]))

// NOPS-LABEL: entry:
// NOPS: # %bb.0:
// NOPS-NEXT: nop
// NOPS-NEXT: nop
// XRAY-LABEL: entry:
// XRAY: # %bb.0:
// XRAY-NEXT: .p2align
// XRAY-NEXT: .Lxray_sled_0:
// XRAY: .Lxray_sled_1:
// XRAY-NEXT: j [[PAST:.*]]
// XRAY: [[PAST]]:
// XRAY-NEXT: ret
int entry(const int* p) { return WORK(p); }

void fill(int* buffer);

// Each page is touched before the stack grows past it.
// PROBE-LABEL: large_frame:
// PROBE: sub sp, sp,
// PROBE-NEXT: sw zero, 0(sp)
// PROBE: sub sp, sp,
// PROBE-NEXT: sw zero, 0(sp)
int large_frame(const int* p) {
  int buffer[3000];
  buffer[0] = WORK(p);
  fill(buffer);
  return buffer[1];
}

extern int shared;

// The lower half of an address refers to the label of the instruction that makes the upper half.
// PIC-LABEL: pair:
// PIC: [[HIGH:.Lpcrel_hi[0-9]+]]:
// PIC-NEXT: auipc [[BASE:[a-z0-9]+]], %got_pcrel_hi(shared)
// PIC: %pcrel_lo([[HIGH]])([[BASE]])
int pair(const int* p) { return shared * WORK(p); }

extern __thread int local;

// The uses of a descriptor keep their order.
// PIC-LABEL: descriptor:
// PIC: .Ltlsdesc_hi0:
// PIC-NEXT: auipc {{.*}} %tlsdesc_hi(local)
// PIC: lw {{.*}} %tlsdesc_load_lo
// PIC: addi {{.*}} %tlsdesc_add_lo
// PIC: jalr {{.*}} %tlsdesc_call
int descriptor(const int* p) { return WORK(p) + local; }
