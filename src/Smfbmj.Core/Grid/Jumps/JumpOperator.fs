namespace Smfbmj.Core

/// J: the row of a node is the integral of E V(x + Y) against that node's hat function.
type internal IJumpOperator =
    abstract Apply: v: float[] * target: float[] -> unit
    abstract ApplyTransposed: y: float[] * target: float[] -> unit
    /// yᵀ J v, with its derivatives by the parameters that J depends on.
    abstract Bilinear: y: float[] * v: float[] -> Dual
