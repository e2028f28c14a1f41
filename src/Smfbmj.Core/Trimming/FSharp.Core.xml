<linker>
  <assembly fullname="FSharp.Core">
    <!-- It asks the trimmer to remove four resources that it does not have. -->
    <attribute fullname="System.Diagnostics.CodeAnalysis.UnconditionalSuppressMessageAttribute" assembly="System.Private.CoreLib">
      <argument>Trimming</argument>
      <argument>IL2040</argument>
    </attribute>
    <!-- `lazy` always has a factory, so Lazy never looks for a constructor. -->
    <type fullname="Microsoft.FSharp.Control.LazyExtensions">
      <attribute fullname="System.Diagnostics.CodeAnalysis.UnconditionalSuppressMessageAttribute" assembly="System.Private.CoreLib">
        <argument>Trimming</argument>
        <argument>IL2091</argument>
      </attribute>
    </type>
  </assembly>
</linker>
