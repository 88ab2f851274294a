//! Orients branches so that the body of a loop is contiguous.
//!
//! Cranelift lays out the second target of a branch before the first. Where that target leaves a loop,
//! every round would jump over the code that follows the loop, and back. A branch straight to the
//! loop's head is the exception: the moves on its first edge come first.

use cranelift_codegen::Context;
use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_codegen::ir::{Inst, InstructionData};

/// Each comparison must have no other use than its branch.
pub fn keep_loops_together(context: &mut Context, branches: &[Inst]) {
    if branches.is_empty() {
        return;
    }
    context.flowgraph();
    context.compute_loop_analysis();
    let (loops, function) = (&context.loop_analysis, &mut context.func);
    for &branch in branches {
        let Some(inner) = function.layout.inst_block(branch).and_then(|block| loops.innermost_loop(block))
        else {
            continue;
        };
        let dfg = &mut function.dfg;
        let InstructionData::Brif { arg, blocks, .. } = &mut dfg.insts[branch] else { continue };
        let (targets, head) = (blocks.map(|target| target.block(&dfg.value_lists)), loops.loop_header(inner));
        let leaves_second = targets.map(|target| loops.is_in_loop(target, inner)) == [true, false];
        if targets[1] == head || (leaves_second && targets[0] != head) {
            blocks.swap(0, 1);
            let condition = *arg;
            let comparison = dfg.value_def(condition).unwrap_inst();
            match &mut dfg.insts[comparison] {
                InstructionData::IntCompare { cond, .. } => *cond = cond.complement(),
                InstructionData::FloatCompare { cond, .. } => *cond = cond.complement(),
                _ => unreachable!("a branch tests a comparison"),
            }
        }
    }
    // These record the order of the targets.
    context.cfg.clear();
    context.domtree.clear();
    context.loop_analysis.clear();
}
